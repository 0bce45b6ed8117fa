import io

import pandas as pd
from django.core.management import call_command

from pipelines.ingest.choices import Choices
from pipelines.ingest.files.opening import Source
from pipelines.ingest.importing import Request
from pipelines.ingest.records import import_now
from pipelines.models._stations import StationReading

PLANT = """
[[sections]]
code = "S"
name = "Simulated"
length_km = 100
lines = [{code = "1"}]
stations = [
    {code = "A", name = "Alder", km = 0, elevation_m = 120},
    {code = "END", km = 100, elevation_m = 130},
    {code = "X"},
]
[[sections]]
code = "T"
name = "Other"
length_km = 50
lines = [{code = "1"}]
stations = [{code = "A", km = 0, elevation_m = 0}, {code = "B", km = 50, elevation_m = 0}]
"""
HEADER = "time,section,line,station,flow_m3_h,suction_mpa,manifold_mpa,discharge_mpa,temperature_c\n"
READINGS = HEADER + (
    "2023-05-01 02:00,S,1,A,4900,0.8,2.97,2.88,17.9\n"
    "2023-05-01 02:00,S,1,END,,0.3,,,9\n"
    "2023-05-01 24:00,S,1,A,4950,0.81,2.99,2.9,18\n"
)
SAMPLES = (
    "date,section,temperature_c,viscosity_mm2_s,density_kg_m3\n"
    "2023-05-01,S,20,11.26,858.3\n"
    "2023-05-01,S,50,4.86,\n"
)


def load(*files, dry_run=False, **choices):
    """Gives the outcome, with the import's `record`."""
    contents = (one if isinstance(one, bytes) else one.encode() for one in files)
    sources = [Source(f"file{number}", data) for number, data in enumerate(contents, start=1)]
    outcome, record = import_now(Request(sources, Choices(**choices)), dry_run=dry_run)
    outcome.record = record
    return outcome


def at_times(*times):
    """Station A's readings, whose flows number the rows from 1."""
    return HEADER + "".join(f"{time},S,1,A,{flow},,,,\n" for flow, time in enumerate(times, start=1))


def flows_by_utc():
    stored = StationReading.objects.order_by("time").values_list("time", "flow_m3_h")
    return [(f"{time:%H:%M}", flow) for time, flow in stored]


def export(table, *options):
    call_command("export", table, *options, stdout=(out := io.StringIO()))
    return out.getvalue()


def exported_frame(table, *options):
    return pd.read_csv(io.StringIO(export(table, *options)))
