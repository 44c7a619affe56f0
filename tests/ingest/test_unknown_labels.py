"""One row, label or header that no reader knows costs only itself."""

import pytest

from tests.ingest.test_pjm import LMP, LONG, MIDNIGHT, RESULTS
from tests.layouts import ERCOT_DAILY, oasis, tagged
from tests.support import lines, prices, problem, reading

NOON = "2024-07-01 19:00"
ERCOT_SERVICES = "DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag"
RESERVES = "Date,Hour Ending,Location ID,TMSR Clearing Price,TMNSR Clearing Price,TMOR Clearing Price"
CAISO = oasis("DAM", 60, [(NOON, "X", "LMP_PRC", 7)])
ISONE = tagged("Final Hourly Reserve Prices", RESERVES, "07/01/2024,01,7000,5,2,1")
PJM_WIDE = lines(RESULTS, f"{MIDNIGHT},PJM_RTO,SR,7,7,,")


def caiso_row(run, item):
    return oasis(run, 60, [(NOON, "X", item, 99)]).splitlines()[1]


@pytest.mark.parametrize(
    ("content", "row", "label"),
    [
        (PJM_WIDE, f"{MIDNIGHT},PJM_RTO,REGUP,99,99,97,2", "service 'REGUP'"),
        (PJM_WIDE, f"{MIDNIGHT},WEST,SR,99,99,,", "locale 'WEST'"),
        (PJM_WIDE, f"{MIDNIGHT},PJM_RTO,S\x1bR,99,99,,", r"service 'S\x1bR'"),
        (PJM_WIDE, f"{MIDNIGHT},PJM_RTO,,99,99,,", "service ''"),
        (
            lines(LONG, f"{MIDNIGHT},RTO Regulation Capability,Price,7,True,1"),
            f"{MIDNIGHT},RTO Regulation Up Mileage,Price,99,True,1",
            "ancillary_service 'RTO Regulation Up Mileage'",
        ),
        (lines(LMP, f"{MIDNIGHT},1,DOM,ZONE,7,True,1"), f"{MIDNIGHT},1,DOM,ZONE,99,Soon,2", "row_is_current 'Soon'"),
        (CAISO, caiso_row("RUC", "LMP_PRC"), "MARKET_RUN_ID 'RUC'"),
        (CAISO, caiso_row("DAM", "LMP_NEW_PRC"), "XML_DATA_ITEM 'LMP_NEW_PRC'"),
        (lines(ERCOT_SERVICES, "07/01/2024,01:00,RRS,7,N"), "07/01/2024,01:00,DRRS,n/a,N", "AncillaryType 'DRRS'"),
        (ISONE, '"S",07/01/2024,01,7000,99,99,99', "H 'S'"),
    ],
    ids=lambda value: value[-24:],
)
def test_rows_with_an_unknown_label_are_counted_and_change_no_price(content, row, label):
    changed = content + lines(row, row)
    assert prices(changed).drop("source_file_id").equals(prices(content).drop("source_file_id"))
    assert [note.message.partition("left out: ")[2] for note in reading(changed).notes] == [f"2 with {label}"]


def test_a_label_that_was_cut_short_is_not_taken_for_a_new_one():
    assert "ends in the middle of a row" in problem(
        lines(ERCOT_SERVICES, "07/01/2024,01:00,RRS,7,N") + "07/01/2024,01:00,RR"
    )


def test_system_load_beside_an_unknown_zone_is_estimated():
    zones = [
        "CAPITL",
        "CENTRL",
        "DUNWOD",
        "GENESE",
        "HUD VL",
        "LONGIL",
        "MHK VL",
        "MILLWD",
        "N.Y.C.",
        "NORTH",
        "WEST",
        "OFFSHORE",
    ]
    content = lines("Time Stamp,Time Zone,Name,Integrated Load", *(f"07/01/2024 00:00:00,EDT,{z},100" for z in zones))
    assert prices(content).select("load_mw", "is_estimated").rows() == [(1100, True)]


def test_a_header_split_over_two_rows_is_joined():
    content = lines(
        '"C","Final Hourly Reserve Zone Prices"',
        '"H","","","Location ID","TMSR Clearing Price","TMNSR Clearing Price","TMOR Clearing Price"',
        '"H","Date","Hour Ending","Label","$","$","$"',
        '"D",07/01/2024,01,7000,5,2,1',
        '"T","1 lines"',
    )
    assert prices(content).drop("source_file_id").equals(prices(ISONE).drop("source_file_id"))
    assert reading(content).notes == []


def test_two_new_columns_under_one_header_cost_nothing():
    content = lines(f"{ERCOT_DAILY},Adder (up),Adder (down)", "07/01/2023,01:00,LZ_WEST,5,N,1,2")
    assert prices(content)["lmp_usd_per_mwh"].to_list() == [5]


def test_a_column_that_extends_a_products_name_is_not_taken_for_its_price():
    header = "Time Stamp,Time Zone,Name,30 Min Operating Reserve Adder,30 Min Operating Reserve ($/MWHr)"
    content = lines(header, "07/01/2024 00:00,EDT,WEST,99,3")
    assert prices(content)["price_usd_per_mw_hour"].to_list() == [3]
    assert "Adder' is not known" in reading(content).notes[0].message
