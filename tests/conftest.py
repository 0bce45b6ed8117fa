import pytest
from django.utils import translation
from hypothesis import HealthCheck, settings

from pipelines.locale.build import build
from tests.support import PUBLISHED, add_plant, load_published, make_user

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        build()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The slowest files go first, so that neither process is left to work through them alone at the end."""
    items.sort(
        key=lambda item: not (item.get_closest_marker("services") or item.get_closest_marker("browser"))
    )


@pytest.fixture(autouse=True)
def _language_of_one_test_stays_with_it():
    yield
    translation.deactivate()


@pytest.fixture
def plant(db):
    """The published section's equipment, with no readings."""
    add_plant((PUBLISHED / "plant.toml").read_text())


@pytest.fixture
def druzhba(db):
    """The published section with its 14 days, not yet recomputed."""
    return load_published()


@pytest.fixture
def sign_in(db, client):
    """`sign_in("operator", section)` gives a client of a new account with that role."""

    def as_role(role, *sections):
        client.user = make_user(role, *sections)
        client.force_login(client.user)
        return client

    return as_role
