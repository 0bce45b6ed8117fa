"""What each table of readings does for itself on the one write path."""

from collections.abc import Collection

import pandas as pd

from analytics._readings import ENERGY_TABLE, LINE_TABLE
from pipelines.models._stations import LabSample, StationReading
from pipelines.models.readings import EnergyReading, LineReading, Reading
from pipelines.writes import reading_checks as checks
from pipelines.writes._station_steps import LabSteps, StationSteps
from pipelines.writes._steps import Steps
from pipelines.writes.reading_checks import Findings


class LineSteps(Steps):
    declared = LINE_TABLE
    needed = ("flow_m3_s", "density_kg_m3", "viscosity_mm2_s", "friction_head_m")

    def tidy(self, rows: pd.DataFrame) -> None:
        checks.tidy_line_rows(rows)

    def complete(self, whole: pd.DataFrame, given: Collection[str]) -> None:
        stopped = whole["flow_m3_s"] == 0
        if "hours" not in given:
            started = (whole["hours"] == 0) & (whole["flow_m3_s"].abs() > 0)
            whole["hours"] = whole["hours"].mask(stopped | started)
        whole["hours"] = whole["hours"].fillna(24.0 * ~stopped)
        whole["flow_m3_s"] = whole["flow_m3_s"].mask((whole["hours"] == 0) & whole["flow_m3_s"].isna(), 0)

    def check(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        checks.check_line_rows(rows, findings)
        checks.check_signs(rows, findings, notices)
        checks.note_missing_line_values(findings.sound(rows), notices)

    def lacking(self, given: Collection[str]) -> list[str]:
        by_pressures = ["friction_head_m"] if "start_pressure_mpa" in given else []
        return [name for name in self.needed if name not in (*given, *by_pressures)]


class EnergySteps(Steps):
    declared = ENERGY_TABLE

    def check(self, rows: pd.DataFrame, findings: Findings, notices: Findings) -> None:
        checks.check_energy_rows(rows, findings)


STEPS: dict[type[Reading], Steps] = {
    LineReading: LineSteps(),
    EnergyReading: EnergySteps(),
    StationReading: StationSteps(),
    LabSample: LabSteps(),
}
