"""Two simulated sections, logged into April 2023, and the steps that tests of reports take with them."""

from dataclasses import replace
from datetime import date
from functools import cache
from unittest import mock

import pandas as pd

from analytics.simulator import Pigging, Scenario, Wax, simulate
from pipelines.demo.store import store_log
from pipelines.models.cleanings import Cleaning
from pipelines.models.history import Channel
from pipelines.models.plant import Section
from pipelines.models.rates import Enterprise, Rate
from pipelines.models.report_settings import SavingsTarget, Signatory
from pipelines.models.reports import Report
from pipelines.recompute.now import recompute_now
from pipelines.reports import issuing
from pipelines.reports.drafts import prepare_draft
from pipelines.reports.periods import Period
from pipelines.reports.render import render
from pipelines.reports.standing import check_reports
from pipelines.writes.history import change_set
from pipelines.writes.readings import ENERGY, LINES, plan_readings, store_readings
from tests.support import add, add_readings

LOGGED_TO = date(2023, 4, 3)
TARIFF, CLEANING_COST, TARGET_TCE = 0.25, 1500.5, 3650
YEAR_2022 = Period(date(2022, 1, 1), date(2022, 12, 31))
Q1, Q2, Q3 = (Period.around(date(2023, month, 1), "quarter") for month in (1, 4, 7))
SCENARIOS = {
    code: Scenario(
        seed,
        code,
        date(2021, 4, 1),
        date(2023, 12, 31),
        diameters_m=(0.8,),
        wax=Wax(pct_per_day=0.03),
        pigging=Pigging(at_drop_pct=None, interval_days=interval_days),
        wear_pct_per_1000_h=0.8,
        energy_by_unit=code == "A",
    )
    for code, seed, interval_days in (("A", 1, 100), ("B", 2, 85))
}


@cache
def simulation(code):
    return simulate(SCENARIOS[code])


def between(frame, first, last):
    return frame[frame["date"].between(pd.Timestamp(first), pd.Timestamp(last))]


def add_enterprise(codes="AB"):
    add(Enterprise(name="Simulated enterprise", currency="BYN"))
    add(Signatory(position="Chief engineer", name="Signatory"))
    add(Rate(kind="tariff", valid_from=date(2021, 1, 1), value=TARIFF))
    add(SavingsTarget(year=2023, amount=TARGET_TCE))
    for code in codes:
        log = simulation(code).log
        units = (
            replace(unit, events=tuple(event for event in unit.events if event.date <= LOGGED_TO))
            for unit in log.spec.units
        )
        early = replace(
            log,
            spec=replace(log.spec, units=tuple(units)),
            lines=between(log.lines, date(2021, 1, 1), LOGGED_TO),
            energy=between(log.energy, date(2021, 1, 1), LOGGED_TO),
            cleanings=tuple(
                replace(one, cost=CLEANING_COST) for one in log.cleanings if one.end <= LOGGED_TO
            ),
        )
        with change_set(channel=Channel.COMMAND) as changes:
            store_log(early, name=f"Simulated {code}", changes=changes)
    recompute()


def log_until(last):
    """The days and cleanings that follow those already logged."""
    for section in Section.objects.select_related("state"):
        log, logged_to = simulation(section.code).log, section.state.last_day
        for table, frame in ((LINES, log.lines), (ENERGY, log.energy)):
            add_readings(table, between(frame, logged_to, last).assign(section=section.code))
        for one in log.cleanings:
            if logged_to < one.end <= last:
                add(Cleaning(section=section, start=one.start, end=one.end))
    recompute()


def correct_flow(day, factor=1.005, code="A", reason="Meter misread"):
    row = between(simulation(code).log.lines, day, day)[["date", "line", "flow_m3_s"]]
    row = row.assign(
        section=code, flow_m3_s=(row["flow_m3_s"] * factor).round(6) if factor != 1 else row["flow_m3_s"]
    )
    with change_set(channel=Channel.COMMAND, reason=reason) as changes:
        store_readings(plan_readings(LINES, row, replace=True), changes=changes)


def recompute():
    assert not any(each.error for each in recompute_now().sections.all())


def issued(period=Q1, kind="savings", reason="", *, typeset=False):
    """Typesetting takes most of an issue's time, so it is left to the tests that read the pages."""

    def render_or_name(figures, name, language):
        if typeset or name == "json":
            return render(figures, name, language)
        return f"{figures['issue']['number']} {name} {language}".encode()

    draft = prepare_draft(kind, period)
    with mock.patch.object(issuing, "render", render_or_name):
        return issuing.issue(draft, seen_sha256=draft.figures_sha256, issued_by="approver", reason=reason)


def state_of(report):
    check_reports()
    return Report.objects.get(pk=report.pk).state


def row(figures, table, key):
    [found] = (each for each in figures["tables"][table] if each["key"] == key)
    return found
