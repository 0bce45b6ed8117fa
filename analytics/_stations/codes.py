"""Why a station reading is left out, and what is wrong with an instrument."""

from enum import StrEnum


class StationReason(StrEnum):
    PARTLY_LOGGED = "partly_logged"
    NO_PRESSURE = "no_pressure"
    DEAD = "dead_instrument"
    FROZEN = "frozen_instrument"
    ABOVE_MANIFOLD = "discharge_above_manifold"
    HEAD_RISES = "head_rises_along_span"
    UNSETTLED = "unsettled_reading"
    SPIKE = "spike"
    NO_SLOPE = "no_viscosity_slope"
    NO_TEMPERATURE = "no_oil_temperature"


# A day's summary keeps one of these by its position. The weightiest comes first.
LEFT_OUT = (
    "",
    StationReason.DEAD,
    StationReason.ABOVE_MANIFOLD,
    StationReason.HEAD_RISES,
    StationReason.NO_PRESSURE,
    StationReason.SPIKE,
    StationReason.UNSETTLED,
)
FLOW, SUCTION, MANIFOLD, DISCHARGE, TEMPERATURE = range(5)
INSTRUMENTS = ("flow_m3_h", "suction_mpa", "manifold_mpa", "discharge_mpa", "temperature_c")
