import pytest

from tests.security.world import build_world, rolled_back


@pytest.fixture(scope="module")
def accounts(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), rolled_back():
        yield build_world()
