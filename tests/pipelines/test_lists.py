"""Features are listed by hand, so a module that nobody listed must not pass in silence."""

from importlib import import_module

import pytest
from django.apps import apps
from django.contrib import admin

from pipelines.api.urls import router
from pipelines.background.registry import all_jobs
from pipelines.discovery import modules_of
from pipelines.exports.table import all_tables
from pipelines.labels import all_labels
from pipelines.recompute.section import _STAGES
from pipelines.web.urls import urlpatterns


def offered(package, name):
    return [getattr(module, name) for module in modules_of(package) if hasattr(module, name)]


@pytest.mark.parametrize(
    ("package", "name", "listed"),
    [
        ("pipelines.web.pages", "urlpatterns", lambda: urlpatterns),
        ("pipelines.api.resources", "ROUTES", lambda: [prefix for prefix, *_ in router.registry]),
        ("pipelines.exports.tables", "TABLES", lambda: all_tables().values()),
        ("pipelines.labels", "LABELS", all_labels),
    ],
)
def test_all_that_a_module_offers_is_listed(package, name, listed):
    items = [item for each in offered(package, name) for item in each]
    assert items
    assert [item for item in items if item not in listed()] == []


def test_every_stage_is_listed_once():
    assert sorted(_STAGES, key=id) == sorted(offered("pipelines.recompute.stages", "compute"), key=id)


def registers_something(module):
    """A helper needs no listing. The rest hold a table, an admin or a job."""

    admins = [type(one) for one in admin.site._registry.values()]
    things = [*apps.get_models(), *admins, *(job.function for job in all_jobs().values())]
    return any(thing.__module__ == module.__name__ for thing in things)


@pytest.mark.parametrize("package", ["pipelines.models", "pipelines.admin", "pipelines.jobs"])
def test_every_module_that_registers_something_is_listed(package):
    found = {one.__name__.rpartition(".")[2] for one in modules_of(package) if registers_something(one)}
    assert found
    assert found <= set(import_module(package).__all__)
