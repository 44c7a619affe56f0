"""A gzip file is read as what it holds, within the limits of a zip."""

import gzip

import pytest

from loadworth.ingest import documents
from tests.layouts import nyiso_lbmp
from tests.support import prices, problem, zipped

NAME = "20240701damlbmp_zone.csv"
DAY = nyiso_lbmp("07/01/2024", [(f"{hour:02}:00", hour) for hour in range(24)]).encode()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(DAY), f"{NAME}.gz"),
        (gzip.compress(DAY[:200]) + gzip.compress(DAY[200:]), NAME),
        (zipped({f"{NAME}.GZ": gzip.compress(DAY)}), "month.zip"),
        (gzip.compress(zipped({NAME: DAY})), "month.zip.gz"),
    ],
    ids=["plain", "in two parts", "in a zip", "around a zip"],
)
def test_it_gives_the_prices_that_it_holds(content, name):
    assert prices(content, name).select("market", "lmp_usd_per_mwh").rows() == [("day_ahead", n) for n in range(24)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(DAY)[:-20], "damaged or cut short"),
        (gzip.compress(DAY)[:-8] + bytes(8), "damaged or cut short"),
        (gzip.compress(b""), "it is empty"),
        (gzip.compress(bytes(2**20 + 1)), "limit of 1 MiB"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(DAY)))), "nested more than 3 deep"),
    ],
    ids=["cut", "wrong checksum", "empty", "too large", "too deep"],
)
def test_a_faulty_one_is_refused_by_its_cause(monkeypatch, content, message):
    monkeypatch.setattr(documents, "MAX_BYTES", 2**20)
    assert message in problem(content, f"{NAME}.gz")


def test_those_in_a_zip_share_one_limit(monkeypatch):
    monkeypatch.setattr(documents, "MAX_BYTES", 2**20)
    content = zipped({f"{number}.gz": gzip.compress(b"0" * 600_000) for number in range(2)})
    first, second = documents.unpack(documents.Document(content, ("a.zip", "")))
    assert (len(first.content), "limit of 1 MiB" in second.message) == (600_000, True)
