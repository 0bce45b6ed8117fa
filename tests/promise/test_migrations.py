"""A released migration does to a database what it did on the day of its release."""

import hashlib
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.db import connection

HERE = Path(__file__).parent
RELEASED_SHA256 = {
    "0001_initial": "949cff6fada26d0e6e0e2c470b89c75846235ebfed5d7c1aa51164d50b865c4e",
    "0002_guard_issued_reports": "4a9691d4b4b0b6e465daa6bf061038118ae07a91795cc298387b4eece7fbdb19",
    "0003_reportstanding_checked_sha256": (
        "dc063541532ae4dbeca78c071db0e006e7cfd5b97cb8226df3d11105890f9b13"
    ),
}


def statements_of_0002(vendor):
    """Forwards, then backwards, on a database that has all of today's tables."""
    statements = []
    recorder = SimpleNamespace(
        alias=connection.alias,
        vendor=vendor,
        introspection=SimpleNamespace(table_names=connection.introspection.django_table_names),
        cursor=lambda: nullcontext(SimpleNamespace(execute=statements.append)),
    )
    [operation] = import_module("pipelines.migrations.0002_guard_issued_reports").Migration.operations
    for step in (operation.code, operation.reverse_code):
        step(None, SimpleNamespace(connection=recorder))
    return "".join(f"{statement.strip()};\n" for statement in statements)


@pytest.mark.parametrize("name", RELEASED_SHA256)
def test_a_released_migration_is_not_edited(name):
    text = (HERE.parents[1] / "pipelines" / "migrations" / f"{name}.py").read_text(encoding="utf-8")
    assert hashlib.sha256(text.encode()).hexdigest() == RELEASED_SHA256[name]


@pytest.mark.parametrize("vendor", ["sqlite", "postgresql"])
def test_the_code_that_0002_imports_runs_the_released_sql(db, vendor):
    assert statements_of_0002(vendor) == (HERE / "released" / f"0002-{vendor}.sql").read_text()
