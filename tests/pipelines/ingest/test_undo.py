import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from pipelines.ingest.files.opening import Source
from pipelines.models.cleanings import Cleaning, MarkedPeriod
from pipelines.models.history import Change
from pipelines.models.imports import Import
from pipelines.models.plant import Section
from pipelines.models.runs import SectionState
from pipelines.recompute.now import recompute_now
from tests.pipelines.ingest.saved import TIDY, csv, energy, lines, load
from tests.support import PUBLISHED, add

CLEANING = "section,start,end,kind\nD1,2005-05-01,{end},periodic"


def published(*names):
    return [Source(name, (PUBLISHED / name).read_bytes()) for name in names]


def imported(*sources, **choices):
    load(*sources, **choices)
    return Import.objects.first().pk


def undo(number):
    call_command("undo_import", number, stdout=io.StringIO())


def day(friction_head_m, number=13):
    return csv(f"{TIDY}\n2005-05-{number},D1,1,1.236,860,12.9,{friction_head_m}")


def test_undo_takes_back_equipment_readings_and_cleanings_and_keeps_the_history(db):
    number = imported(*published("plant.toml", "lines.csv", "energy.csv"), csv(CLEANING.format(end="")))
    recompute_now()
    undo(number)
    assert (lines("date"), energy(), Cleaning.objects.count(), Section.objects.count()) == ([], {}, 0, 0)
    record = Import.objects.get()
    assert (record.state, record.files.count()) == ("undone", 4)
    gone = Change.objects.get(change_set=record.undone_in, label="D1 / 2 2005-05-15")
    assert (gone.action, gone.before["friction_head_m"]) == ("deleted", 638)


def test_undo_restores_replaced_values_and_has_the_section_recomputed(druzhba):
    load(csv(CLEANING.format(end="2005-05-02")))
    before = lines("date", "line", "friction_head_m", "total_head_m")
    renamed = csv('[[sections]]\ncode = "D1"\nname = "Other"')
    number = imported(day(700), day(700, 31), csv(CLEANING.format(end="2005-05-04")), renamed, replace=True)
    version = SectionState.objects.get().input_version
    undo(number)
    assert lines("date", "line", "friction_head_m", "total_head_m") == before
    assert Cleaning.objects.get().end == date(2005, 5, 2)
    assert Section.objects.get().name == "Druzhba, first section"
    assert SectionState.objects.get().input_version > version


def test_a_later_correction_stands_in_the_way_until_it_is_undone(plant):
    first = imported(day(771), day(767, 14))
    second, third = imported(day(772), replace=True), imported(day(773), replace=True)
    for number in (first, second):
        with pytest.raises(CommandError, match="D1 / 1 2005-05-13 was changed later"):
            undo(number)
    assert lines("friction_head_m") == [773, 767]
    for number in (third, second, first):
        undo(number)
    assert not lines("date")


def test_a_cleaning_that_was_finished_later_is_not_deleted(plant):
    number = imported(csv(CLEANING.format(end="")))
    load(csv(CLEANING.format(end="2005-05-04")))
    with pytest.raises(CommandError, match="changed later"):
        undo(number)
    assert Cleaning.objects.exists()


@pytest.mark.parametrize("later", ["line readings", "marked periods"])
def test_equipment_stays_while_later_work_rests_on_it(db, later):
    number = imported(*published("plant.toml", "energy.csv"))
    if later == "line readings":
        load(day(771))
    else:
        add(MarkedPeriod(section=Section.objects.get(), start=date(2005, 5, 1), kind="additive"))
    with pytest.raises(CommandError, match=f"now has later {later}"):
        undo(number)
    assert (len(energy()), Section.objects.get().units.count()) == (21, 7)


def test_an_import_is_undone_only_once(plant):
    undo(number := imported(day(771)))
    load(day(771))
    with pytest.raises(CommandError, match="already undone"):
        undo(number)
    assert lines("friction_head_m") == [771]
