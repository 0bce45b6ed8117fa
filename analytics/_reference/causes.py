"""Names the likely cause of a doubt, and proposes the settings that would remove it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analytics._reference.codes import Cause, Sign
from analytics._reference.laws import Evidence, Fit
from analytics._reference.seasons import seasons_of
from analytics._reference.signs import (
    NARROW_PCT,
    NARROW_RELEASE_PCT,
    RECENT_CLEANINGS,
    WIDE_PCT,
    WIDE_RELEASE_PCT,
    changes_of,
)
from analytics.fouling.series import date_of
from analytics.inputs import FrictionLaw, SectionSpec

# Line pipe is sold by its outer diameter: the metric sizes of GOST 20295, and the inch sizes of API 5L.
OUTER_DIAMETERS_MM = np.array(
    [159, 219, 273, 325, 377, 426, 530, 630, 720, 820, 1020, 1220, 1420]
    + [25.4 * inches for inches in (6.625, 8.625, 10.75, 12.75, *range(14, 58, 2))]
)
WALL_RANGE_MM = (3, 32)
# Another law must fit better by this much than a constant offset does, which is the simpler story.
CONVINCING = 8.0
# Altshul's law is the trade's usual one, so it is proposed unless another fits better by this much.
USUAL_LAW_MARGIN = 4.0
NEW_STEEL_MM = 0.02
# A clean bore within this of its geometry needs no reference of its own.
NEAR_DESIGN_PCT = (WIDE_RELEASE_PCT - 0.1, 0.9)
MOVES = {Sign.MOVES_WITH_FLOW: "flow_m3_s", Sign.MOVES_WITH_VISCOSITY: "viscosity_mm2_s"}

Facts = dict[str, float | str]


@dataclass
class Proposal:
    """New values by the names of a section's and its lines' fields. None clears a clean diameter."""

    section: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, dict[str, Any]] = field(default_factory=dict)

    def set_clean(self, spec: SectionSpec, line: str | None, clean_m: float | None) -> None:
        values = {"clean_diameter_m": None if clean_m is None else round(clean_m, 4)}
        if line is not None and (clean_m or next(e for e in spec.lines if e.code == line).clean_diameter_m):
            self.lines.setdefault(line, {}).update(values)
        # A section's own figure would overrule that of its only line.
        if (line is None and clean_m) or ((line is None or len(spec.lines) == 1) and spec.clean_diameter_m):
            self.section.update(values)

    def of(self, line: str | None) -> dict[str, Any]:
        """What concerns one subject. The section's lines share a roughness unless each has its own fit."""
        own = self.lines.get(line, {}) if line else next(iter(self.lines.values()), {}).copy()
        if line is None:
            own.pop("clean_diameter_m", None)
        law = {name: value for name, value in self.section.items() if name == "friction_law" or line is None}
        return {name: value for name, value in (law | own).items() if value is not None}


@dataclass(frozen=True)
class Diagnosis:
    facts: Facts
    proposal: Proposal


def diagnose(evidence: Sequence[Evidence], signs: Sequence[Sequence[Sign]]) -> Diagnosis:
    """Takes each subject's evidence and the signs against it. The facts tell of the furthest off."""
    in_doubt = [(each, own[0]) for each, own in zip(evidence, signs, strict=True) if own]
    # The oil is all lines', and no diameter that is measured through a wrong viscosity is worth proposing.
    in_doubt = [pair for pair in in_doubt if pair[1] is Sign.MOVES_WITH_SEASON] or in_doubt
    doubted, sign = max(in_doubt, key=lambda pair: abs(pair[0].clean_pct()[0]))
    facts = _observed(doubted, sign)
    changed_on = None if sign in MOVES else _changed_on(doubted)
    if sign is Sign.MOVES_WITH_SEASON:
        cause, proposal = Cause.ONE_VISCOSITY, Proposal()
    elif not changed_on and (other_law := _other_law(evidence, doubted)):
        cause, proposal = Cause.FRICTION_ZONE, other_law
    elif sign in MOVES:
        cause, proposal = Cause.HEAD_OFFSET if sign is Sign.MOVES_WITH_FLOW else Cause.VISCOSITY, Proposal()
    else:
        proposal = _clean_diameters(evidence, signs, recent=bool(changed_on))
        clean_m = proposal.of(doubted.subject.line)["clean_diameter_m"]
        facts |= {"clean_drop_pct": 100 * (1 - clean_m / doubted.reference_m)} | _meter_bias(doubted, clean_m)
        cause = Cause.BORE_OR_METER
        if changed_on:
            cause, facts["changed_on"] = Cause.CHANGED, changed_on
        elif wall_mm := _wall_mm(doubted, clean_m):
            cause, facts["wall_mm"] = Cause.OUTER_DIAMETER, wall_mm
    facts |= {f"proposed_{name}": value for name, value in proposal.of(doubted.subject.line).items()}
    facts |= {"sign": sign.value, "cause": cause.value}
    rounded = {name: round(float(v), 5) if isinstance(v, float) else v for name, v in facts.items()}
    return Diagnosis(rounded, proposal)


def _observed(evidence: Evidence, sign: Sign) -> Facts:
    subject, row = evidence.subject, evidence.row
    flow, viscosity = (subject.readings[name][row] for name in MOVES.values())
    bores_m = evidence.reference_m * (flow / flow.sum()) ** (1.75 / 4.75)
    facts: Facts = {
        "reference_diameter_m": evidence.reference_m,
        "clean_drop_pct": -100 * np.expm1(-evidence.clean_pct()[0] / 100),
        "cleanings": min(len(evidence.levels.day), 2 * RECENT_CLEANINGS),
        "reynolds": float(f"{np.max(4e6 * flow / (np.pi * bores_m * viscosity)):.2g}"),
        "friction_law": evidence.spec.settings.friction_law,
    }
    if sign in MOVES:
        changes = changes_of(subject, evidence.changing[MOVES[sign]], MOVES[sign])
        facts["swing_pct"] = -np.sign(changes.slope_pct[-1]) * changes.swing_pct[-1]
    elif sign is Sign.MOVES_WITH_SEASON:
        swing_pct = seasons_of(subject, evidence.levels, evidence.blocks).swing_pct
        facts["swing_pct"] = swing_pct[np.isfinite(swing_pct)][-1]
    elif subject.one_viscosity[row]:
        facts["one_viscosity"] = True
    return facts | ({"line": subject.line} if subject.line and len(evidence.spec.lines) > 1 else {})


def _changed_on(evidence: Evidence) -> str | None:
    """The first cleaning that missed the reference, if those before it used to reach it."""
    levels = evidence.levels.narrowing_pct
    if len(levels) < 3:
        return None
    first, recent = np.median(levels[:3]), np.median(levels[-2:])
    if not (WIDE_RELEASE_PCT < first < NARROW_RELEASE_PCT and abs(recent - first) > 0.9):
        return None
    as_before = np.flatnonzero(np.abs(levels - first) < np.abs(levels - recent))
    # Levels that follow the season come and go. A change stays.
    if len(as_before) < 0.8 * (as_before[-1] + 1) or as_before[-1] + 1 == len(levels):
        return None
    return date_of(evidence.levels.day[as_before[-1] + 1]).isoformat()


def _clean_diameters(
    evidence: Sequence[Evidence], signs: Sequence[Sequence[Sign]], *, recent: bool
) -> Proposal:
    """Also for a line that is as far off but has less proof yet, or it would raise the next alert."""
    proposal = Proposal()
    for each, own in zip(evidence, signs, strict=True):
        clean_pct = each.clean_pct(cleanings=2 if recent else 0)[0]
        if own or clean_pct < WIDE_PCT or (clean_pct > NARROW_PCT and len(each.levels.day)):
            clean_m = float(each.reference_m * np.exp(-clean_pct / 100))
            proposal.set_clean(each.spec, each.subject.line, clean_m)
    return proposal


def _other_law(evidence: Sequence[Evidence], doubted: Evidence) -> Proposal | None:
    spec = doubted.spec
    laws = [
        law.value for law in FrictionLaw if not law == spec.settings.friction_law == FrictionLaw.LEIBENZON
    ]
    fits = {law: _fit_all(evidence, law) for law in laws}

    def misfit(law: str) -> float:
        return sum(fit.misfit for fit in fits[law][0])

    usual = FrictionLaw.ALTSHUL if spec.settings.friction_law == FrictionLaw.LEIBENZON else None
    favoured = usual or spec.settings.friction_law
    law = min(laws, key=lambda each: misfit(each) - USUAL_LAW_MARGIN * (each == favoured))
    found, roughness_mm = fits[law]
    needed = -CONVINCING if _blasius_cannot_hold(doubted) else CONVINCING
    if sum(each.misfit()[0] for each in evidence) - misfit(law) < needed or any(
        each.still_moves(law, [roughness_mm[column] for column in each.subject.columns]) for each in evidence
    ):
        return None
    proposal = Proposal({"friction_law": law})
    if law != FrictionLaw.LEIBENZON:
        proposal.lines = {
            spec.lines[column].code: {"roughness_mm": mm} for column, mm in roughness_mm.items()
        }
    for each, fit in zip(evidence, found, strict=True):
        # A clean diameter that was measured under the present law means nothing under another.
        near = NEAR_DESIGN_PCT[0] < fit.design_pct < NEAR_DESIGN_PCT[1]
        proposal.set_clean(spec, each.subject.line, None if near else fit.clean_m)
    return proposal


def _fit_all(evidence: Sequence[Evidence], law: str) -> tuple[list[Fit], dict[int, float]]:
    """The lines first, so that the section's fit settles only the roughness that they leave open."""
    fits: list[Fit] = []
    roughness_mm: dict[int, float] = {}
    for each in evidence:
        fits.append(each.fit(law, roughness_mm))
        roughness_mm = dict.fromkeys(each.subject.columns, fits[-1].roughness_mm) | roughness_mm
    return fits, roughness_mm


def _blasius_cannot_hold(evidence: Evidence) -> bool:
    """Even new steel would read so narrow at these flows that it explains a good part of the drop."""
    if evidence.spec.settings.friction_law != FrictionLaw.LEIBENZON:
        return False
    now, smooth = evidence.clean_pct()[0], evidence.clean_pct(FrictionLaw.COLEBROOK, [[NEW_STEEL_MM]])[0]
    return bool(now > NARROW_RELEASE_PCT and now - smooth > max(NARROW_PCT, now / 3))


def _meter_bias(evidence: Evidence, clean_m: float) -> Facts:
    """What would give the same reading on a true bore, near enough under any law."""
    ratio = clean_m / evidence.reference_m
    return {"flow_bias_pct": 100 * (ratio ** (4.75 / 1.75) - 1), "head_bias_pct": 100 * (ratio**-4.75 - 1)}


def _wall_mm(evidence: Evidence, clean_m: float) -> float | None:
    """The wall that the measured bore implies, where the diameters entered are sizes that pipe is sold in."""
    spec, subject = evidence.spec, evidence.subject
    entered_m = [
        diameter_m
        for column in subject.columns
        for geometry in spec.lines[column].geometries
        for segment in geometry.segments
        for diameter_m in segment.diameters_m
    ] or [evidence.reference_m]
    is_nominal = np.isclose(evidence.reference_m, subject.nominal_m[evidence.row], rtol=0.012)
    sold = all(np.abs(OUTER_DIAMETERS_MM - 1000 * each).min() < 0.6 for each in entered_m)
    wall_mm = 500 * max(entered_m) * (1 - clean_m / evidence.reference_m)
    return wall_mm if is_nominal and sold and WALL_RANGE_MM[0] < wall_mm < WALL_RANGE_MM[1] else None
