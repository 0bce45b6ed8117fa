"""The schema against what is really answered, and against a client that is generated from it."""

import csv
import importlib
import io
import json
import re
import subprocess
import sys
from datetime import date

import httpx
import pytest
from django.test import Client
from jsonschema import Draft4Validator

from pipelines.recompute.now import recompute_now
from tests.security.world import CODE, last_day
from tests.support import PUBLISHED

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def schema(accounts):
    client = Client(headers={"Authorization": f"Bearer {accounts['viewer'].secret}"})
    return client.get("/api/v1/schema/?format=json").json()


def nodes(value, path=""):
    if isinstance(value, dict):
        yield path, value
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield from nodes(inner, f"{path}.{key}")


def test_every_operation_declares_its_errors_and_every_field_its_type(schema):
    for path, methods in schema["paths"].items():
        for operation in methods.values():
            assert {"400", "401", "403", "404", "429", "503"} <= operation["responses"].keys(), path
            assert "Retry-After" in operation["responses"]["503"]["headers"]
    patch = schema["paths"]["/api/v1/sections/{code}/"]["patch"]
    assert {"reason", "If-Match"} <= {one["name"] for one in patch["parameters"]}
    untyped = [
        f"{path}.{name}"
        for path, node in nodes(schema["components"]["schemas"])
        for name, field in node.get("properties", {}).items()
        if not field.keys() & {"type", "$ref", "allOf", "oneOf"}
    ]
    assert untyped == []


def as_json_schema(value):
    """OpenAPI 3.0 has its own word for null. A field that is not declared counts as a fault."""
    if isinstance(value, list):
        return list(map(as_json_schema, value))
    if not isinstance(value, dict):
        return value
    own = {key: as_json_schema(inner) for key, inner in value.items()}
    if "properties" in own:
        own.setdefault("additionalProperties", False)
    return {"anyOf": [{"type": "null"}, own]} if own.get("nullable") else own


def test_whatever_is_read_is_as_the_schema_says(accounts, schema):
    client = Client(headers={"Authorization": f"Bearer {accounts['admin'].secret}"})
    components, faults, checked = as_json_schema(schema["components"]), set(), set()
    needed = {"section": CODE, "line": "1", "since": "2000-01-01T00:00Z", "flow_m3_h": 4000}
    first_rows = {}
    for path, methods in schema["paths"].items():
        if not (operation := methods.get("get")) or "/files/" in path or path.endswith("archive/"):
            continue
        row = first_rows.get(path.partition("{")[0], {}) | {"table": "days"}
        url = path.format_map({"id": 0, "code": "-", "number": "0"} | row)
        required = [one["name"] for one in operation.get("parameters", ()) if one.get("required")]
        query = {name: value for name, value in needed.items() if name in required}
        answer = client.get(url, query | {"format": "json"})
        body, declared = json.loads(answer.getvalue()), operation["responses"][str(answer.status_code)]
        shape = as_json_schema(declared["content"]["application/json"]["schema"])
        for error in Draft4Validator(shape | {"components": components}).iter_errors(body):
            where = [part for part in error.absolute_path if isinstance(part, str)]
            faults.add(f"{path} {where}: {error.message[-150:]}")
        if isinstance(body, dict) and body.get("results"):
            first_rows[path] = body["results"][0]
        checked.add((path, answer.status_code))
    assert not faults, "\n".join(sorted(faults))
    assert sum(status == 200 for _path, status in checked) > 75


def test_a_lists_file_takes_the_filters_that_the_schema_names_and_has_the_lists_rows(accounts, schema):
    client, narrowed = Client(headers={"Authorization": f"Bearer {accounts['viewer'].secret}"}), set()
    for path, methods in schema["paths"].items():
        parameters = {one["name"]: one for one in methods.get("get", {}).get("parameters", ())}
        if "format" not in parameters or "{" in path:
            continue
        taken = set(re.findall(r"`(\w+)`", parameters.pop("format")["description"]))
        whole = client.get(path, {"section": CODE}).json()
        for name in parameters.keys() - {"section", "from", "to"}:
            if name not in taken:
                assert client.get(path, {"format": "csv", name: 1}).status_code == 400, (path, name)
                continue
            kind = parameters[name]["schema"]
            stored = {row.get(name) for row in whole["results"][:1]} - {None}
            other = {"boolean": [True, False], "date": ["2000-01-01"]}.get(kind.get("format", kind["type"]))
            values = [*stored, *(kind.get("items", kind).get("enum") or other or ["absent"])]
            for value in [*values, *[values] * (kind["type"] == "array")]:
                text = client.get(path, {"format": "csv", name: value}).getvalue().decode()
                count = client.get(path, {name: value}).json()["count"]
                assert len(list(csv.DictReader(io.StringIO(text)))) == count, (path, name, value)
                if count < whole["count"]:
                    narrowed.add(path.split("/")[3])
    assert {"alerts", "days", "savings", "station-readings", "pump-states", "models"} <= narrowed


@pytest.fixture
def generated(schema, tmp_path, monkeypatch):
    """Imports a module of the client that openapi-python-client makes."""
    (tmp_path / "schema.json").write_text(json.dumps(schema))
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    options = "--path schema.json --config config.json --meta none --output-path made --fail-on-warning"
    command = [sys.executable, "-m", "openapi_python_client", "generate", *options.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    monkeypatch.syspath_prepend(tmp_path)
    return lambda name: importlib.import_module(f"made.{name}")


def test_the_main_job_is_done_through_a_generated_client(accounts, application, generated):
    models, file_type = generated("models"), generated("types").File

    def call(operation, *path, role="engineer", **options):
        client = generated("client").AuthenticatedClient(
            "http://localhost",
            accounts[role].secret,
            raise_on_unexpected_status=True,
            httpx_args={"transport": httpx.WSGITransport(application)},
        )
        return generated(f"api.{operation}").sync(*path, client=client, **options)

    def upload(files, **options):
        sent = [file_type(io.BytesIO(content), name) for name, content in files.items()]
        return call("imports.imports_create", body=models.UploadRequest(file=sent, **options))

    files = {name: (PUBLISHED / name).read_bytes() for name in ("plant.toml", "lines.csv", "energy.csv")}
    refused = upload({"lines.csv": files["lines.csv"]})
    assert (refused.state, "D1" in refused.problems[0].message) == ("refused", True)
    assert upload(files, column=["nonsense"]).problems[0].column == "column"
    checked = upload(files, dry_run=True)
    assert (checked.state, checked.counts["lines"].new) == ("ready", 28)
    assert call("imports.imports_confirm_create", checked.id).state == "stored"
    assert call("imports.imports_confirm_create", checked.id).problems[0].cause == "edited_meanwhile"

    values = {"flow_m3_s": 1.24, "density_kg_m3": 858, "viscosity_mm2_s": 12.1, "friction_head_m": 764}
    reading = models.LineReadingRequest(date=date(2005, 6, 1), section="D1", line="1", **values)
    assert call("line_readings.line_readings_create", body=reading).new == 1
    reading.flow_m3_s = 1.25
    assert call("line_readings.line_readings_create", body=[reading]).problems[0].cause == "differs"
    assert (
        call("line_readings.line_readings_create", body=reading, replace=True, reason="Misread").changed == 1
    )
    assert call("changes.changes_list", table="linereading").results[0].reason == "Misread"

    recompute_now()
    assert call("days.days_list", section="D1").count == 15
    assert call("sections.sections_retrieve", CODE).cleaning_due is True
    alert = call("alerts.alerts_list", section=CODE, kind=models.AlertsListKind.CLEANING_DUE).results[0]
    plan = models.CleaningPlanRequest(start=last_day())
    assert call("alerts.alerts_plan_cleaning_create", alert.id, body=plan).state == "planned"
    assert call("saving_totals.saving_totals_retrieve", section=[CODE]).sections[0].section == CODE
    draft = call("report_drafts.report_drafts_list").results[0]
    recompute_now()
    draft = call(
        "report_drafts.report_drafts_create",
        body=models.DraftOrderRequest(models.DraftOrderRequestKind.NORMS, draft.first_day, draft.last_day),
    )
    order = models.IssueRequest(figures_sha256=draft.figures_sha256)
    assert "permission" in call("report_drafts.report_drafts_issue_create", draft.id, body=order).detail
    report = call("report_drafts.report_drafts_issue_create", draft.id, body=order, role="approver")
    assert call("reports.reports_verification_retrieve", report.number).verified
