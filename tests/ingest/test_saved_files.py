"""A file gives the same prices however it was saved, or an error that names the cause."""

import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.ingest import documents, spellings
from loadworth.ingest.prices import SCHEMAS
from tests.layouts import ERCOT_DAILY
from tests.support import by_start, lines, prices, problem, reading, workbook, zipped

ROWS = ["07/01/2023,01:00,LZ_WEST,1234.5,N", "07/01/2023,02:00,LZ_WEST,-2.25,N"]
CLEAN = lines(ERCOT_DAILY, *ROWS)
SEMICOLONS = CLEAN.replace(",", ";")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n").rstrip(),
        CLEAN.lower(),
        SEMICOLONS,
        SEMICOLONS.replace("1234.5", "1.234,5").replace("2.25", "2,25"),
        CLEAN.replace("1234.5", '"$1,234.50"').replace("-2.25", "($2.25)"),
        CLEAN.replace("07/01/2023", "7/1/23").replace(",0", ","),
        CLEAN.replace("07/01/2023", "2023-07-01 00:00:00"),
        CLEAN.replace("07/01/2023", "45108"),
        CLEAN.replace("07/01/2023", "1-Jul-23"),
        CLEAN.replace(",", ", ").replace("LZ_WEST", '"LZ_WEST"'),
        lines("Prices, west", "", ERCOT_DAILY, ROWS[0], ",,,,", " ", ROWS[1]),
        lines("sep=;", SEMICOLONS),
        lines(ERCOT_DAILY, ROWS[1], ERCOT_DAILY, ROWS[0], ROWS[0]),
        lines(*(",".join(reversed(row.split(","))) for row in (ERCOT_DAILY, *ROWS))),
        workbook({"Sheet1": [row.split(",") for row in (ERCOT_DAILY, *ROWS)]}),
        zipped({"inner.zip": zipped({"a.txt": CLEAN}), "__MACOSX/._a": "junk"}),
    ],
    ids=lambda content: ascii(content[:40]),
)
def test_same_prices(content):
    assert by_start(prices(content).filter(location="LZ_WEST")) == {"05:00": 1234.5, "06:00": -2.25}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (ERCOT_DAILY, "it holds no prices"),
        ("a,b,c\n1,2,3\n", "no row is the header of a price report"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (CLEAN.replace("WEST", "西部").encode("shift_jis"), "line 2: byte 0x90 is not UTF-8"),
        (CLEAN.replace("1234.5", "#N/A"), "line 2: SettlementPointPrice '#N/A' is not a number"),
        (CLEAN.replace("1234.5", "NaN"), "'NaN' is not a number"),
        (CLEAN.replace("1234.5", "inf").replace("-2.25", "-inf"), "line 2: SettlementPointPrice 'inf' is not a number"),
        (CLEAN.replace("1234.5", "1e12"), "past the limit"),
        (CLEAN.replace("-2.25", "-1e12"), "line 3: SettlementPointPrice '-1e12' is past the limit"),
        (CLEAN.replace("1234.5", '"1,234"').replace("-2.25", "2"), "decimal comma or a thousands comma"),
        (CLEAN.replace("1234.5", "1234,5"), "line 2: it has more cells than the header"),
        (CLEAN.replace("07/01", "31/07"), "line 2: DeliveryDate '31/07/2023' is not a date"),
        (CLEAN.replace("07/01/2023,02", "08/01/2023,02"), "seems to be written day first"),
        (CLEAN.replace("02:00", "25:00"), "line 3: HourEnding '25:00'"),
        (CLEAN.replace("02:00", "01:00"), "lines 2 and 3: LZ_WEST has two different prices"),
        (CLEAN.replace("LZ_WEST,-", '"LZ_WEST,-'), "line 3"),
        (CLEAN[:-4], "line 3: the file ends in the middle of a row"),
        (zipped({"a.csv": CLEAN})[:-30], "damaged or cut short"),
        (zipped({}), "the zip is empty"),
        (zipped({"../a.csv": CLEAN}), "leads out of the zip"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"d.csv": CLEAN})})})}), "nested more than 3"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares entities"),
        ('{"fields": [', "JSON is damaged"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_errors_name_the_place_and_the_cause(content, message):
    assert message in problem(content)


def test_one_days_file_with_day_and_month_swapped_against_its_name_is_refused():
    assert "day first" in problem(CLEAN, "prices_20230107.csv")
    assert prices(CLEAN, "prices_20230701.csv").height == 2


def test_a_zip_past_the_limit_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(documents, "MAX_BYTES", 2**20)
    content = zipped({"a.csv": "0" * 2**21})
    monkeypatch.delattr(zipfile.ZipFile, "read")
    assert "limit of 1 MiB" in problem(content)


def test_one_bad_member_does_not_take_the_others_with_it():
    content = zipped({"good.csv": CLEAN, "bad.csv": CLEAN.replace("1234.5", "x")})
    result = reading(content)
    assert [source.member for source in result.sources] == ["good.csv"]
    assert [each.member for each in result.problems] == ["bad.csv"]


@given(st.integers(0, len(CLEAN)))
def test_a_file_cut_anywhere_gives_no_wrong_price(length):
    found = [price for [frame] in reading(CLEAN[:length]).frames.values() for price in frame["lmp_usd_per_mwh"]]
    assert set(found) <= {1234.5, -2.25}


@given(st.integers(0, len(CLEAN) - 1), st.binary(max_size=3))
def test_damage_gives_valid_prices_or_a_foreseen_error(position, damage):
    result = reading(CLEAN.encode()[:position] + damage + CLEAN.encode()[position + 1 :])
    assert bool(result.frames) != bool(result.problems)
    assert not any("its reader failed" in each.message for each in result.problems)
    for (_, _, kind), [frame] in result.frames.items():
        SCHEMAS[kind].validate(frame)


@given(st.decimals(-99999, 99999, places=2))
def test_numbers_survive_either_convention(number):
    english = f"{number:,}"
    german = english.translate(str.maketrans(",.", ".,"))
    for text in (english, german):
        assert spellings.number(text, spellings.decimal_mark([text])) == float(number)
