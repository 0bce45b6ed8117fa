import pytest
from rest_framework.test import APIClient

from pipelines import tokens
from pipelines.models.accounts import Token
from tests.support import make_user


@pytest.fixture
def api_as(db):
    """`api_as("operator", section)` gives a client with a token of a new account."""

    def as_role(role, *sections, confined_to=(), **token_options):
        client = APIClient()
        client.token = Token(user=make_user(role, *sections), name="test", **token_options)
        client.secret = tokens.issue(client.token, confined_to)
        client.credentials(HTTP_AUTHORIZATION=f"Bearer {client.secret}")
        return client

    return as_role
