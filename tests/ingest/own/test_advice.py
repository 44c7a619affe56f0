"""A reader names an option in the way that its user can set it, and never touches the user's own words."""

import ast
import pickle
import re

import pytest

from loadworth.home.errors import UserError
from loadworth.home.loads import TariffChoice, read_plant
from loadworth.ingest.own.advice import AdvisedNote, OptionNames, without_advice
from loadworth.ingest.own.hints import Hints
from tests.support import ROOT

LOAD = "average_mw = 1\nmin_mw = 0\nmax_mw = 2\nstorage_mwh = 1\n"
STAND_INS = (("site", "station"),)


@pytest.mark.parametrize(
    ("names", "asked", "words"),
    [
        (OptionNames(), ["time_zone"], "pass --time-zone"),
        (OptionNames(), ["unit", "C", "F"], "pass --unit C or --unit F"),
        (OptionNames(stand_ins=STAND_INS), ["site"], "pass --station"),
        (OptionNames("mill.toml"), ["time_zone"], "set time_zone (in mill.toml)"),
        (OptionNames("mill.toml"), ["unit", "C", "F"], "set unit to C or F (in mill.toml)"),
        (OptionNames("mill.toml", STAND_INS), ["site"], "set station (in mill.toml)"),
    ],
)
def test_an_option_is_a_flag_or_a_key(names, asked, words):
    hints = Hints().with_option_names(names).model_copy(update={"unit": "kW"})
    assert hints.ask_for(*asked) == words
    assert hints.model_dump(exclude_defaults=True) == {"unit": "kW"}


def test_no_reader_spells_out_a_flag():
    for path in (ROOT / "loadworth" / "ingest" / "own").rglob("*.py"):
        constants = (
            node.value for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Constant)
        )
        flags = [text for text in constants if isinstance(text, str) and re.search(r"(^| )--[a-z]", text)]
        assert path.name == "advice.py" or flags == [], path.name


def plant_with(folder, header, options):
    rows = (f"2024-07-01 {hour:02}:00,1.5" for hour in range(24))
    (folder / "profile.csv").write_text("\n".join([f"time,{header}", *rows]))
    (folder / "mill.toml").write_text(f'{LOAD}profile = "profile.csv"\nprofile_options = {{ {options} }}\n')
    return read_plant(folder / "mill.toml")


def test_a_header_that_looks_like_a_flag_is_quoted_as_it_is(tmp_path):
    with pytest.raises(UserError) as refusal:
        plant_with(tmp_path, "mill --east-wing", 'column = "mill --east-wing"')
    assert str(refusal.value).endswith("'mill --east-wing' gives no unit; set unit (in profile_options of mill.toml)")


def test_a_plant_keeps_its_profiles_facts_without_the_advice(tmp_path):
    assert tuple(note.text for note in plant_with(tmp_path, "demand (MW)", "").notes) == (
        "the profile: the first stamp is at midnight, so each was read as its interval's start",
    )


def test_a_fact_may_hold_a_semicolon():
    note = pickle.loads(pickle.dumps(AdvisedNote("'a; b' was read", "if not, pass --column")))
    assert (note, without_advice(note)) == ("'a; b' was read; if not, pass --column", "'a; b' was read")
    assert without_advice("'a; b' was left out") == "'a; b' was left out"


@pytest.mark.parametrize(
    ("record", "mend"), [(None, "set tariff_record (in mill.toml)"), ("9", "pass --tariff-record")]
)
def test_a_tariff_is_chosen_where_the_choice_that_counts_is_made(tmp_path, record, mend):
    (tmp_path / "two.json").write_text('[{"energyratestructure": []}, {"energyratestructure": []}]')
    (tmp_path / "mill.toml").write_text(f'{LOAD}tariff = "two.json"\n')
    with pytest.raises(UserError, match=re.escape(f"{mend} with one of these numbers")):
        read_plant(tmp_path / "mill.toml", TariffChoice(record=record))
