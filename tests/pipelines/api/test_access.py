from datetime import date

import pytest
from rest_framework.test import APIClient

from pipelines import tokens
from pipelines.models.accounts import Token
from pipelines.models.plant import Section
from tests.support import add

SECTIONS = "/api/v1/sections/"
NEW_SECTION = {"code": "N", "name": "New", "length_km": 5}
ENERGY = {"date": "2005-06-01", "section": "D1", "energy_kwh": 5}


@pytest.mark.parametrize(
    ("role", "read", "write"),
    [
        (None, 403, 403),
        ("ministry", 403, 403),
        ("viewer", 200, 403),
        ("operator", 200, 403),
        ("approver", 200, 403),
        ("engineer", 200, 201),
    ],
)
def test_only_an_engineer_writes_equipment(api_as, role, read, write):
    api = api_as(role)
    assert (api.get(SECTIONS).status_code, api.post(SECTIONS, NEW_SECTION).status_code) == (read, write)


def test_a_token_is_stored_only_as_a_hash_and_can_be_revoked(api_as):
    api = api_as("viewer")
    assert api.secret not in str(Token.objects.values().get())
    tokens.revoke(api.token)
    assert api.get(SECTIONS).status_code == 401
    assert APIClient().get(SECTIONS).status_code == 401


def test_an_expired_token_is_refused(api_as):
    assert api_as("viewer", expires_on=date(2020, 1, 1)).get(SECTIONS).status_code == 401


def test_a_read_only_token_writes_nothing(api_as):
    api = api_as("engineer", read_only=True)
    assert (api.get(SECTIONS).status_code, api.post(SECTIONS, NEW_SECTION).status_code) == (200, 403)


def test_a_confined_token_writes_only_its_sections_readings_even_after_they_are_gone(api_as, druzhba):
    own = add(Section(code="B", name="Other", length_km=1))
    api = api_as("engineer", confined_to=[own])
    assert api.post(SECTIONS, NEW_SECTION).status_code == 403
    assert api.post("/api/v1/energy-readings/", ENERGY).status_code == 403
    api.token.sections.clear()
    assert api.post("/api/v1/energy-readings/", ENERGY).status_code == 403
    api.token.sections.set([druzhba])
    assert api.post("/api/v1/energy-readings/", ENERGY).status_code == 201
