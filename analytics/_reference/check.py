"""Runs the check on a section. One stretch of doubt is one alert, whichever lines and signs make it up."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from analytics._reference.causes import Diagnosis, diagnose
from analytics._reference.laws import Evidence, shift_pct
from analytics._reference.signs import signs_of
from analytics._reference.subjects import Points, Subject, subjects_of
from analytics.arrays import Floats, Mask
from analytics.daily import DailyFigures
from analytics.episodes import AlertKind, Episode
from analytics.fouling.assess import Fouling
from analytics.fouling.series import covered, date_of, day_number
from analytics.inputs import FrictionLaw, SectionLog, SectionSpec


@dataclass(frozen=True)
class ReferenceCheck:
    """`summary` is empty unless the doubt stands on the last day.

    Then it has that day as `as_of`, and the `facts` and the `proposal` that all the readings up to it give.
    """

    episodes: tuple[Episode, ...]
    summary: dict[str, Any]


def check_reference(log: SectionLog, daily: DailyFigures, fouling: Fouling) -> ReferenceCheck:
    subjects = subjects_of(log, daily, fouling) if log.spec.lines and len(daily.line_days) else []
    signs = [
        signs_of(each, _stepped(each, fouling), partial(_zone_shift_pct, log.spec, each)) for each in subjects
    ]
    if not any(signs):
        return ReferenceCheck((), {})
    day = subjects[0].day
    doubted = np.array([np.any([np.zeros(len(day), bool), *own.values()], axis=0) for own in signs])

    def diagnosis(index: int) -> Diagnosis:
        evidence = [Evidence(log.spec, each, int(day[index])) for each in subjects]
        standing = [[sign for sign, days in own.items() if days[index]] for own in signs]
        read = [at for at, each in enumerate(evidence) if len(each.blocks.day) or len(each.levels.day)]
        return diagnose([evidence[at] for at in read], [standing[at] for at in read])

    episodes = []
    for first, stop in np.flatnonzero(np.diff(doubted.any(axis=0), prepend=False, append=False)).reshape(
        -1, 2
    ):
        named = (each.line for each, own in zip(subjects, doubted, strict=True) if own[first:stop].any())
        resolved_on = date_of(day[stop]) if stop < len(day) else None
        lines, facts = tuple(filter(None, named)), diagnosis(first).facts
        episodes.append(
            Episode(AlertKind.CHECK_REFERENCE, date_of(day[first]), resolved_on, lines, facts=facts)
        )
    if not doubted[:, -1].any():
        return ReferenceCheck(tuple(episodes), {})
    return ReferenceCheck(tuple(episodes), {"as_of": date_of(day[-1]).isoformat(), **asdict(diagnosis(-1))})


def _stepped(subject: Subject, fouling: Fouling) -> Mask:
    steps = (
        (day_number(each.raised_on), day_number(each.resolved_on) if each.resolved_on else subject.day[-1])
        for each in fouling.episodes
        if each.kind == AlertKind.STEP_CHANGE and subject.line in (None, *each.lines)
    )
    return covered(subject.day, steps)


def _zone_shift_pct(spec: SectionSpec, subject: Subject, points: Points) -> Floats:
    own_mm = [[spec.lines[column].roughness_mm for column in subject.columns]]
    return np.asarray(shift_pct(spec, subject, points, FrictionLaw.ALTSHUL, own_mm)[0])
