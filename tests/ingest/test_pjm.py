"""Data Miner's layouts. The figures of the real exports may not be passed on, so they are read from beside them."""

import csv
import json
from functools import cache

import polars as pl
import pytest

from loadworth.ingest.prices import SETTLED
from tests.copy_layouts import eia, gridstatus
from tests.support import by_start, lines, prices, problem, reading

STAMPS = "datetime_beginning_utc,datetime_beginning_ept"
LMP = f"{STAMPS},pnode_id,pnode_name,type,total_lmp_rt,row_is_current,version_nbr"
RESULTS = f"{STAMPS},locale,service,mcp,mcp_capped,reg_ccp,reg_pcp"
LONG = f"{STAMPS},ancillary_service,unit,value,row_is_current,version_nbr"
MIDNIGHT = "7/1/2024 4:00:00 AM,7/1/2024 12:00:00 AM"
PRICE, MILEAGE = "price_usd_per_mw_hour", "mileage_usd_per_mw"
MINUTES = (pl.col("interval_end_utc") - pl.col("interval_start_utc")).dt.total_minutes()
SERIES = {
    "total_lmp_da": ("day_ahead", pl.col("lmp_usd_per_mwh")),
    "total_lmp_rt": ("real_time", pl.col("lmp_usd_per_mwh")),
    **dict.fromkeys(("rmccp", "reg_ccp"), ("real_time", pl.col(PRICE))),
    **dict.fromkeys(("rmpcp", "reg_pcp"), ("real_time", pl.col(MILEAGE))),
    "mcp": ("real_time", pl.col(PRICE) + pl.col(MILEAGE)),
}


def test_the_real_exports_have_their_intervals_and_means(shared):
    read = cache(lambda path: prices(path.read_bytes(), path.name))
    expected = list(csv.DictReader((shared / "pjm" / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    assert expected
    for row in expected:
        path = shared / "pjm" / row["file"]
        if "not a price" in row["note"]:
            found = reading(path.read_bytes(), path.name)
            assert (found.frames, found.problems, "no prices" in found.notes[0].message) == ({}, [], True)
            continue
        market, price = SERIES[row["product"]]
        found = read(path).filter(pl.col("^(location|published_region)$") == row["location"], market=market)
        standing = found.sort("revision").unique("interval_start_utc", keep="last")
        assert standing.select(MINUTES).to_series().to_list() == [int(row["minutes"])] * int(row["intervals"]), row
        assert f"{standing['interval_start_utc'].min():%FT%R}" == row["first_start_utc"], row
        tolerance = 0.01 if row["product"] == "mcp" else 1e-4
        assert standing.select(price.mean()).item() == pytest.approx(float(row["mean"]), abs=tolerance), row
        superseded = int(row["note"].split()[0]) if "superseded" in row["note"] else 0
        assert (found.height - standing.height, found["is_estimated"].sum()) == (superseded, 0), row


@pytest.mark.parametrize("header", [LMP, LMP.replace("version_nbr", "remark")])
def test_a_superseded_row_ranks_below_the_current_one_in_any_order(header):
    found = prices(lines(header, f"{MIDNIGHT},1,PJM-RTO,ZONE,9,TRUE,2", f"{MIDNIGHT},1,PJM-RTO,ZONE,7,FALSE,1"))
    assert sorted(found.select("revision", "lmp_usd_per_mwh").rows()) == [(1, 7), (2, 9)]


def test_a_superseded_row_alone_is_estimated():
    assert prices(lines(LMP, f"{MIDNIGHT},1,PJM-RTO,ZONE,7,False,1"))["is_estimated"].all()


@pytest.mark.parametrize(
    ("columns", "name", "revision"),
    [
        ("total_lmp_rt,total_lmp_da", "export.csv", SETTLED),
        ("total_lmp_rt,zone", "rt_fivemin_mnt_lmps.csv", SETTLED),
        ("total_lmp_rt,zone", "export.csv", 1),
        ("total_lmp_rt,occ_check", "export.csv", 0),
    ],
)
def test_settlement_prices_rank_highest_and_unverified_ones_lowest(columns, name, revision):
    assert set(prices(lines(f"{STAMPS},pnode_name,{columns}", f"{MIDNIGHT},DOM,1,2"), name)["revision"]) == {revision}


def test_the_step_is_read_day_by_day_and_an_unfinished_day_is_preliminary():
    stamps = ["8/31/2022 22:00", "8/31/2022 23:00", "9/1/2022 0:00", "9/1/2022 0:05"]
    found = prices(lines("datetime_beginning_ept,locale,service,mcp", *(f"{each},MAD,SR,1" for each in stamps)))
    assert found.select(MINUTES, "revision").rows() == [(60, 1), (60, 1), (5, 0), (5, 0)]


def test_the_first_interval_of_an_exports_last_day_keeps_its_step_and_is_final():
    stamps = ["7/1/2024 23:50", "7/1/2024 23:55", "7/2/2024 0:00"]
    found = prices(lines("datetime_beginning_ept,pnode_name,total_lmp_rt", *(f"{each},DOM,1" for each in stamps)))
    assert found.select(MINUTES, "revision").rows() == [(5, 1)] * 3


def test_the_old_reserve_results_faults_on_both_clock_changes_are_mended():
    def regulation(day, *rows):
        return prices(lines(RESULTS, *(f"{day} {utc}:00,{day} {ept}:00,PJM_RTO,REG,,,{p}," for utc, ept, p in rows)))

    autumn = regulation("11/6/2016", (5, 1, 1), (7, 1, 2), (7, 2, 3))
    assert by_start(autumn, PRICE) == {"05:00": 1, "06:00": 2, "07:00": 3}
    assert by_start(regulation("3/13/2016", (6, 1, 1), (6, 2, ""), (7, 3, 3)), PRICE) == {"06:00": 1, "07:00": 3}


def test_reserves_have_their_capped_price_and_regulation_its_two_parts():
    rows = ["PJM_RTO,REG,9,9,7,2", "MAD,SR,900,850,,", "PJM RTO Reserve Zone,Thirty Minutes Reserve,3,,,"]
    found = prices(lines(RESULTS, *(f"{MIDNIGHT},{row}" for row in rows)))
    assert set(found.select("market", "published_region", "product", PRICE, MILEAGE).rows()) == {
        ("real_time", "PJM_RTO", "regulation", 7, 2),
        ("real_time", "MAD", "spin", 850, None),
        ("day_ahead", "PJM_RTO", "thirty_minute", 3, None),
    }


def test_the_long_layout_joins_mileage_to_regulation_and_takes_no_ratio_for_a_price():
    rows = [
        "RTO Regulation Capability,Price,7,True,1",
        "RTO Regulation Mileage,Price,4,False,1",
        "RTO Regulation Mileage,Price,2,True,2",
        "RTO Mileage Ratio,Ratio,5,True,1",
        "MAD Non-Synchronized Reserve,Price,1,True,1",
        "PJM RTO Synchronized Reserve,Price,3,True,1",
    ]
    found = prices(lines(LONG, *(f"{MIDNIGHT},{row}" for row in rows)))
    assert set(found.select("market", "published_region", "product", PRICE, MILEAGE).rows()) == {
        ("real_time", "PJM_RTO", "regulation", 7, 2),
        ("real_time", "MAD", "nonspin", 1, None),
        ("day_ahead", "PJM_RTO", "spin", 3, None),
    }


@pytest.mark.parametrize(
    ("header", "row", "name"),
    [(RESULTS, "PJM_RTO,REGUP,9,9,7,2", "'REGUP'"), (LONG, "RTO Regulation Up,Price,7,True,1", "'RTO Regulation Up'")],
)
def test_a_file_of_unknown_services_alone_is_refused_by_name(header, row, name):
    assert name in problem(lines(header, f"{MIDNIGHT},{row}"))


def test_an_unknown_column_gets_a_note():
    [note] = reading(lines(f"{RESULTS},reg_up_ccp", f"{MIDNIGHT},PJM_RTO,REG,9,9,7,2,1")).notes
    assert "'reg_up_ccp' is not known" in note.message


def test_nodes_that_share_a_name_are_kept_apart():
    rows = ["5,MILL,LOAD", "1709725933,OVEC,ZONE", "6,OVEC,INTERFACE"]
    found = prices(lines(LMP, *(f"{MIDNIGHT},{row},1,True,1" for row in rows)))
    assert set(found["location"]) == {"MILL 5", "OVEC", "OVEC 6"}


def test_a_reply_in_json_is_read():
    item = {"datetime_beginning_utc": "2024-07-01T04:00:00.000", "pnode_name": "DOM", "total_lmp_da": 7.5}
    reply = json.dumps({"links": [], "items": [item | {"row_is_current": True, "version_nbr": 1}], "totalRows": 1})
    assert by_start(prices(reply, "reply.json")) == {"04:00": 7.5}


def test_metered_load_is_that_of_the_whole_system():
    header = f"{STAMPS},load_area,mw,is_verified"
    found = prices(lines(header, f"{MIDNIGHT},DOM,12000.5,True", f"{MIDNIGHT},RTO,90000.5,False"))
    assert found.select("load_mw", "revision").rows() == [(90000.5, 0)]
    assert "load area RTO" in problem(lines(header, f"{MIDNIGHT},DOM,12000.5,True"))


def test_copies_come_under_pjms_own_names():
    from_eia = eia("PJM", "Day-Ahead", 60, "Zones", "Allegheny Power System LMP", [("2024-06-17 16:00", 7)])
    columns = "Market,Location Id,Location Name,Location Short Name,Location Type,LMP"
    from_gridstatus = gridstatus(
        "Eastern", 60, columns, [("2024-06-17 16:00", "DAY_AHEAD_HOURLY,8394954,APS,APS,ZONE,7")]
    )
    for copy in (from_eia, from_gridstatus):
        assert [source.iso for source in reading(copy).sources] == ["pjm"]
        assert prices(copy).select("market", "location", "lmp_usd_per_mwh").rows() == [("day_ahead", "APS", 7)]
