"""Runs in an installation's own process, through `borewatch shell`."""

import json
from dataclasses import replace
from datetime import date
from pathlib import Path

from analytics.simulator import Pigging, Scenario, simulate
from pipelines import tokens
from pipelines.demo.store import store_log
from pipelines.models.accounts import Token
from pipelines.models.alerts import Subscription
from pipelines.models.history import Channel
from pipelines.models.outbox import Destination
from pipelines.models.plant import Section
from pipelines.writes.history import change_set
from tests.support import make_user

FINAL_DROPS_PCT = {"A": 3.3, "B": 3.2, "C": 0.9}


def seed(webhook_url):
    """Store a simulated year of three sections, but for the last day, which goes into files."""
    last_rows = {"lines": [], "energy": []}
    for number, (code, drop_pct) in enumerate(FINAL_DROPS_PCT.items()):
        scenario = Scenario(
            seed=number,
            code=code,
            start=date(2025, 3, 1),
            end=date(2026, 3, 27),
            pigging=Pigging(final_drop_pct=drop_pct),
            wear_pct_per_1000_h=0,
        )
        log, earlier = simulate(scenario).log, {}
        for name, rows in last_rows.items():
            frame = getattr(log, name)
            last = frame["date"] == frame["date"].max()
            earlier[name] = frame[~last]
            day = frame[last].dropna(axis="columns", how="all").assign(section=code, date="2026-03-27")
            rows += json.loads(day.to_json(orient="records"))
        with change_set(channel=Channel.COMMAND) as changes:
            store_log(replace(log, **earlier), name=f"Simulated {code}", changes=changes)
    for name, rows in last_rows.items():
        Path(f"{name}.json").write_text(json.dumps(rows))
    Section.objects.update(silence_days=None)  # some scenarios let months go by
    operator = make_user("operator", *Section.objects.all())
    Subscription.objects.create(user=operator)
    Destination.objects.create(name="hook", channel="webhook", address=webhook_url, secret="x" * 16)
    Path("token").write_text(tokens.issue(Token(user=operator, name="faults")))
