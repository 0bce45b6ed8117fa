"""What puts a reference in doubt, and why it may be so."""

from enum import StrEnum


class Sign(StrEnum):
    """The most telling first."""

    MOVES_WITH_FLOW = "moves_with_flow"
    MOVES_WITH_VISCOSITY = "moves_with_viscosity"
    MOVES_WITH_SEASON = "moves_with_season"
    NEVER_NEAR = "cleanings_never_near"
    BEYOND = "wider_than_reference"
    FLAT_DROP = "drop_does_not_grow"


class Cause(StrEnum):
    FRICTION_ZONE = "friction_zone"
    OUTER_DIAMETER = "outer_diameter"
    BORE_OR_METER = "bore_or_meter"
    CHANGED = "changed"  # earlier cleanings did reach the reference
    HEAD_OFFSET = "head_offset"
    VISCOSITY = "viscosity"
    ONE_VISCOSITY = "one_viscosity"
