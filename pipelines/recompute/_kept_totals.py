"""Each section's savings over all time, as memos. They hold while its results and its rates do."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from django.db.models import F

from analytics.savings._sums import Steps, Sums
from analytics.savings.codes import SavingReason
from analytics.savings.rates import DatedRate
from analytics.savings.totals import StoredCycle
from pipelines.models.plant import Section
from pipelines.models.runs import Memo
from pipelines.recompute.memos import _unpacked, code_digest, write_memo

SUMS, STEPS = "_totals", "_totals, by day"


def share_days(cycles: Sequence[StoredCycle]) -> bool:
    """As they do where lines are cleaned apart."""
    own = (cycle for cycle in cycles if cycle.reason != SavingReason.JOINT_CLEANING)
    return any(
        later.start <= earlier.end for earlier, later in pairwise(sorted(own, key=lambda one: one.start))
    )


def rates_of(code: str, rates: Sequence[DatedRate]) -> list[str]:
    own = (rate for rate in rates if rate.section in (None, code))
    return sorted(f"{rate.kind} {rate.valid_from} {rate.value!r} {rate.section is None}" for rate in own)


def keep(section: Section, rates: Sequence[DatedRate], sums: Sums, steps: Steps | None) -> None:
    used = {"rates": rates_of(section.code, rates)}
    write_memo(section, SUMS, used | {"sums": vars(sums)})
    write_memo(
        section, STEPS, used | ({"from": str(steps.first_day), "by_day": steps.by_day} if steps else {})
    )


def holding(name: str, codes: Mapping[int, str], rates: Sequence[DatedRate]) -> Iterator[tuple[int, Any]]:
    # A stale section may have lost rows already, such as the saving of a deleted cleaning.
    memos = Memo.objects.filter(
        name=name,
        code_digest=code_digest(),
        section_id__in=codes,
        section__state__computed_version=F("section__state__input_version"),
    )
    for pk, memo in _unpacked(memos, "section_id"):
        if memo["rates"] == rates_of(codes[pk], rates):
            yield pk, memo


def kept_sums(codes: Mapping[int, str], rates: Sequence[DatedRate]) -> dict[int, Sums]:
    return {pk: Sums(**memo["sums"]) for pk, memo in holding(SUMS, codes, rates)}


def kept_steps(codes: Mapping[int, str], rates: Sequence[DatedRate]) -> dict[int, Steps | None]:
    return {
        pk: Steps(np.datetime64(memo["from"]), memo["by_day"]) if "from" in memo else None
        for pk, memo in holding(STEPS, codes, rates)
    }
