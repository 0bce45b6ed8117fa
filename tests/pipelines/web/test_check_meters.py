import numpy as np
import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import translation

from analytics.simulator import Plan
from analytics.simulator._variants import copied, frozen, in_pairs, misread, read_every
from pipelines.alerts.wording import describe
from pipelines.audit.potential import potential_of
from pipelines.demo.store import store_log
from pipelines.models.alerts import Alert
from pipelines.models.history import Channel
from pipelines.models.pump_results import PumpState
from pipelines.models.pumps import PumpUnit
from pipelines.recompute.now import recompute_now
from pipelines.web.audit.pump_charts import unit_charts
from pipelines.writes.history import change_set
from tests.analytics.meters.support import alerts, check, day, section, with_units, without
from tests.pipelines.web.monitored import words

KWH = "energy_kwh"
BY_SPEED = Plan((0.6, 0.8), variable_speed=True, speed_logged=False)


def stored(log):
    with change_set(channel=Channel.COMMAND) as changes:
        record = store_log(log, name="Simulated", changes=changes)
    assert [each.error for each in recompute_now([record]).sections.all()] == [""]
    return record


def page(client, name, *args):
    return words(client.get(reverse(name, args=args)))


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (read_every, "since the last reading (31)"),
        (
            lambda log: without(misread(log, KWH, 30, day(0)), "lines", "total_head_m"),
            "than the friction calls for",
        ),
        (lambda log: misread(log, KWH, 0.5, day(0)), "which no pumps have"),
        (lambda log: misread(log, "total_head_m", 0.01, day(0)), "Check its unit"),
        (
            lambda log: copied(log, "lines", day(200), day(230)),
            "From 20 Jul 2022, the readings of line 1 repeat",
        ),
        (lambda log: copied(log, "energy", day(200), day(230)), "the electricity readings repeat"),
        (lambda log: frozen(log, KWH, "L1-U2", day(200), day(230)), "“Electricity” of unit L1-U2"),
        (lambda log: frozen(log, "flow_m3_s", "1", day(200), day(230)), "“Flow” of line 1"),
        (lambda log: misread(log, KWH, 1.12, day(200)), "more electricity than before 20 Jul 2022"),
        (lambda log: misread(log, KWH, 0.88, day(150), ramp_days=120), "drifted together"),
    ],
)
def test_each_cause_is_told_in_both_languages(spoil, told):
    (episode,) = alerts(check(spoil(section(days=300, lineup_days=None).log)))
    alert = Alert(kind=episode.kind.value, facts=episode.facts)
    assert told in describe(alert).replace("\u00a0", " ")
    assert "None" not in describe(alert)
    assert "—" not in describe(alert)
    with translation.override("ru"):
        assert not set(describe(alert)) & set("aeiou")


def test_an_engineer_ends_a_meters_step_from_its_alert(sign_in):
    record = stored(misread(section(days=160, lineup_days=None).log, KWH, 1.12, day(100)))
    client, alert = sign_in("engineer"), Alert.objects.get(kind="check_meters")
    assert not Alert.objects.filter(kind="pump_wear").exists()
    assert "Check the meters" in page(client, "overview")
    assert "stepped together" in page(client, "section-review", "SIM")
    assert "A meter or the log is in doubt" in page(client, "section-pumps", "SIM")
    ruling = f"{reverse('ruling-new', args=['SIM'])}?date={alert.raised_on}"
    assert ruling in client.get(reverse("alert", args=[alert.pk])).text
    answer = client.post(ruling, {"date": str(alert.raised_on), "suspect": "False", "note": "New meters"})
    assert answer.status_code == 302
    recompute_now([record])
    assert not Alert.objects.filter(kind="check_meters").exists()
    assert Alert.objects.filter(kind="pump_wear").count() == 3


def test_copies_during_a_meters_fault_are_an_alert_of_their_own(db):
    log = misread(section(days=260, lineup_days=None).log, KWH, 1.12, day(100))
    record = stored(copied(log, "lines", day(200), day(230)))
    found = Alert.objects.filter(kind="check_meters").order_by("raised_on")
    before = [(alert.pk, alert.facts["cause"], alert.state) for alert in found.all()]
    assert [each[1:] for each in before] == [("units_shared_step", "open"), ("copied_reading", "resolved")]
    recompute_now([record])
    assert [(alert.pk, alert.facts["cause"], alert.state) for alert in found.all()] == before


def test_pages_say_why_a_months_electricity_gives_nothing(sign_in):
    stored(read_every(section(days=90).log))
    client = sign_in("viewer")
    assert "meters in doubt" in page(client, "overview")
    for name in ("section", "section-breakdown"):
        assert "electricity of several days" in page(client, name, "SIM")
    for name in ("section-pumps", "section-lineups"):
        assert "not logged by pump unit" in page(client, name, "SIM")


def test_an_undeclared_drive_is_asked_for_on_the_page(sign_in):
    stored(with_units(section(days=60, plan=BY_SPEED).log, variable_speed=False))
    assert "declare it variable-speed" in page(sign_in("viewer"), "section-pumps", "SIM")


def test_parallel_variable_speed_units_are_stored_exported_and_charted_on_their_curves(sign_in, tmp_path):
    stored(in_pairs(section(days=60, plan=BY_SPEED, noise=0, wear_pct_per_1000_h=0)).log)
    call_command("export", "plant", out=str(tmp_path / "plant.toml"))
    PumpUnit.objects.update(in_parallel=False)
    call_command("import", str(tmp_path / "plant.toml"), replace=True)
    assert not PumpUnit.objects.filter(in_parallel=False).exists()
    state = PumpState.objects.exclude(loss_pct=None).first()
    assert state.loss_pct == pytest.approx(0, abs=0.05)
    for chart in unit_charts(state.unit, [])[1]:
        curve, _, days = chart.layers
        assert len(days.y) == 60
        assert list(days.y) == pytest.approx(list(np.interp(days.x, curve.x, curve.y)), rel=0.002)
    assert "holds only near the mean flow" in page(sign_in("viewer"), "section-lineups", "SIM")


@pytest.mark.parametrize("spoil", [read_every, lambda log: misread(log, KWH, 1.12, day(200))])
def test_the_audit_says_that_the_electricity_is_suspect_and_not_that_it_is_lacking(db, spoil):
    stored(spoil(section(days=400).log))
    [row] = potential_of(day(250), day(399)).sections
    assert row.efficiency.reason == "potential_energy_in_doubt"
    assert row.diameter.ratio or row.diameter.reason == "potential_energy_in_doubt"
