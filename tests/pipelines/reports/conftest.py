import pytest
from django.db import transaction

from tests.pipelines.reports.enterprise import add_enterprise


@pytest.fixture(scope="module")
def _stored_enterprise(django_db_setup, django_db_blocker):
    """Stored once for a module. Each test's own transaction lies inside this one."""
    with django_db_blocker.unblock(), transaction.atomic():
        add_enterprise()
        with django_db_blocker.block():
            yield
        transaction.set_rollback(True)


@pytest.fixture
def enterprise(_stored_enterprise, db):
    pass
