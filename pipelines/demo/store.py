"""Stores a simulated section through the ordinary write path."""

from dataclasses import asdict
from typing import Any

from analytics import inputs
from pipelines.models.cleanings import Cleaning, MarkedPeriod
from pipelines.models.plant import Geometry, Line, Section
from pipelines.models.pumps import PumpEvent, PumpType, PumpUnit, Station
from pipelines.writes.history import Changes
from pipelines.writes.readings import ENERGY, LAB, LINES, STATIONS, plan_readings, store_readings
from pipelines.writes.records import save_record


def stored(record: Any, changes: Changes) -> Any:
    save_record(record, changes=changes)
    return record


def pump_type_of(curve: inputs.PumpCurve | None, changes: Changes) -> PumpType | None:
    if curve is None:
        return None
    points = {name: [float(point) for point in values] for name, values in asdict(curve).items()}
    for pump_type in (known := PumpType.objects.all()):
        if all(getattr(pump_type, name) == values for name, values in points.items()):
            return pump_type
    return stored(PumpType(code=f"SIM-P{len(known) + 1}", **points), changes)


def store_line(section: Section, spec: inputs.LineSpec, changes: Changes) -> Line:
    line = Line(
        section=section,
        code=spec.code,
        clean_diameter_m=spec.clean_diameter_m,
        roughness_mm=spec.roughness_mm,
    )
    save_record(line, changes=changes)
    for geometry in spec.geometries:
        segments = [
            {"length_km": one.length_km, "diameters_m": list(one.diameters_m)} for one in geometry.segments
        ]
        save_record(Geometry(line=line, valid_from=geometry.valid_from, segments=segments), changes=changes)
    return line


def store_unit(line: Line, spec: inputs.UnitSpec, changes: Changes) -> None:
    section, station = line.section, None
    if spec.station:
        identity: dict[str, Any] = {"section": section, "code": spec.station}
        station = Station.objects.filter(**identity).first() or stored(Station(**identity), changes)
    unit = PumpUnit(
        section=section,
        code=spec.code,
        line=line,
        station=station,
        pump_type=pump_type_of(spec.curve, changes),
        motor_efficiency=spec.motor_efficiency,
        nominal_efficiency=spec.nominal_efficiency,
        variable_speed=spec.variable_speed,
        in_parallel=spec.in_parallel,
    )
    save_record(unit, changes=changes)
    for event in spec.events:
        pump_type = pump_type_of(event.curve, changes)
        work = PumpEvent(
            section=section,
            unit=unit,
            date=event.date,
            kind=event.kind.value,
            pump_type=pump_type,
            cost=event.cost,
        )
        save_record(work, changes=changes)


def store_log(log: inputs.SectionLog, *, name: str, changes: Changes) -> Section:
    spec = log.spec
    apart = ("lines", "units", "settings", "stations", "time_zone")
    own = {key: value for key, value in vars(spec).items() if key not in apart}
    section = Section(name=name, **own, **asdict(spec.settings))
    save_record(section, changes=changes)
    lines: dict[str | None, Line] = {line.code: store_line(section, line, changes) for line in spec.lines}
    for station in spec.stations:
        save_record(Station(section=section, **asdict(station)), changes=changes)
    for unit in spec.units:
        store_unit(lines[unit.line], unit, changes)
    timed = None if log.stations is None else log.stations.assign(utc_offset_s=0.0)
    for table, frame in ((LINES, log.lines), (ENERGY, log.energy), (STATIONS, timed), (LAB, log.lab)):
        if frame is not None:
            store_readings(plan_readings(table, frame.assign(section=spec.code)), changes=changes)

    def where(span: inputs.Span) -> dict[str, Any]:
        return {"section": section, "line": lines.get(span.line), "start": span.start, "end": span.end}

    for cleaning in log.cleanings:
        save_record(
            Cleaning(**where(cleaning), kind=cleaning.kind.value, cost=cleaning.cost), changes=changes
        )
    for period in log.periods:
        save_record(MarkedPeriod(**where(period), kind=period.kind.value), changes=changes)
    return section
