import pytest
from django.db import connection

from pipelines.models.history import Channel
from pipelines.models.runs import SectionState
from pipelines.recompute import section as recomputing
from pipelines.writes.history import change_set
from tests.support import load_published


@pytest.mark.django_db(transaction=True)
def test_a_section_that_is_saved_during_every_try_is_recomputed_under_its_lock(monkeypatch):
    section, analyse, saves = load_published(), recomputing.Analysis, []

    def overtaken(stored):
        if not connection.in_atomic_block:  # else the writer would be waiting
            assert len(saves) < 10, "it starves"
            with change_set(channel=Channel.API) as changes:
                changes.mark_stale([section.pk])
            saves.append(changes)
        return analyse(stored)

    monkeypatch.setattr(recomputing, "Analysis", overtaken)
    recomputing.recompute_waiting(section.pk)
    state = SectionState.objects.get()
    assert (len(saves), state.stale, state.error) == (3, False, "")
