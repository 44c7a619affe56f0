import pytest

from tests.layouts import oasis
from tests.support import at, by_start, lines, prices, problem, reading

START = "2019-11-03 09:00"


@pytest.mark.parametrize(
    ("run", "minutes", "column", "market"),
    [
        ("DAM", 60, "MW", "day_ahead"),
        ("HASP", 15, "MW", "hour_ahead"),
        ("RTPD", 15, "PRC", "real_time_15min"),
        ("RTM", 5, "VALUE", "real_time"),
        ("RTM", 60, "MW", "real_time"),
    ],
)
def test_unsorted_parts_become_one_row(run, minutes, column, market):
    items = {"LMP_LOSS_PRC": 1, "LMP_PRC": 30, "LMP_GHG_PRC": 4, "LMP_ENE_PRC": 27, "LMP_CONG_PRC": -2}
    frame = prices(oasis(run, minutes, [(START, "N1", *item) for item in items.items()], price=column))
    assert frame.select("market", "interval_start_utc", "^.*_usd_per_mwh$").rows() == [
        (market, at(START), 30, 27, -2, 1, 4)
    ]


def test_mileage_sits_beside_its_product_and_real_time_services_clear_in_15_minutes():
    items = {"RU_CLR_PRC": 8, "RMU_CLR_PRC": 0.5, "SP_CLR_PRC": 3, "NS_CLR_PRC": 1}
    frame = prices(oasis("RTM", 15, [(START, "AS_CAISO_EXP", *item) for item in items.items()], "ANC_REGION"))
    assert frame.select("market", "product", "price_usd_per_mw_hour", "mileage_usd_per_mw").rows() == [
        ("real_time_15min", "regulation_up", 8, 0.5),
        ("real_time_15min", "spin", 3, None),
        ("real_time_15min", "nonspin", 1, None),
    ]


def test_xml_gives_what_csv_gives():
    content = """<OASISReport xmlns="http://www.caiso.com/soa/OASISReport_v1.xsd">
        <MessageHeader><TimeDate>2019-11-04T10:00:00-00:00</TimeDate></MessageHeader><MessagePayload><RTO><REPORT_ITEM>
        <REPORT_HEADER><MKT_TYPE>DAM</MKT_TYPE></REPORT_HEADER>
        <REPORT_DATA><DATA_ITEM>LMP_PRC</DATA_ITEM><RESOURCE_NAME>N1</RESOURCE_NAME>
        <INTERVAL_START_GMT>2019-11-03T09:00:00-00:00</INTERVAL_START_GMT>
        <INTERVAL_END_GMT>2019-11-03T10:00:00-00:00</INTERVAL_END_GMT><VALUE>30</VALUE></REPORT_DATA>
        </REPORT_ITEM></RTO></MessagePayload></OASISReport>"""
    assert by_start(prices(content)) == by_start(prices(oasis("DAM", 60, [(START, "N1", "LMP_PRC", 30)])))
    assert reading(content).sources[0].written_at_utc == at("2019-11-04 10:00")


def test_the_download_time_in_the_name_is_the_edition():
    result = reading(oasis("DAM", 60, [(START, "N1", "LMP_PRC", 30)]), "a_b_PRC_LMP_DAM_20200318_16_46_40_v1.csv")
    assert result.sources[0].written_at_utc == at("2020-03-18 23:46:40")


def test_another_report_in_the_same_layout_gives_no_price():
    assert "1 with XML_DATA_ITEM 'PRC_FUEL'" in problem(oasis("DAM", 60, [(START, "N1", "PRC_FUEL", 3)]))


def test_an_interval_of_another_length_is_refused():
    assert "5-, 15- or 60-minute" in problem(oasis("DAM", 1440, [(START, "N1", "LMP_PRC", 30)]))


@pytest.mark.parametrize(
    ("market_column", "name", "stated"),
    [
        ("", "20260701_20260801_PRC_RTM_LAP_RTM_20260805_10_00_00_v6.csv", None),
        ("", "prices.csv", "real_time"),
        (",MKT_TYPE", "prices.csv", None),
        (",MARKET_RUN_ID", "prices.csv", None),
    ],
)
def test_the_hourly_zone_report_has_the_names_of_the_xml(market_column, name, stated):
    content = lines(
        f"INTERVAL_START_GMT,INTERVAL_END_GMT,OPR_DATE,INTERVAL_NUM,RESOURCE_NAME,DATA_ITEM,VALUE{market_column}",
        "2026-07-02T06:00:00-00:00,2026-07-02T07:00:00-00:00,2026-07-01,24,DLAP_SCE-APND,LMP_PRC,31.5"
        + (market_column and ",RTM"),
    )
    assert prices(content, name, market=stated).select("market", "location", "lmp_usd_per_mwh").rows() == [
        ("real_time", "DLAP_SCE-APND", 31.5)
    ]
    assert reading(content, name, market=stated).notes == []
    if stated:
        assert "pass --market" in problem(content, name)


def test_imbalance_reserve_and_reliability_capacity_are_kept():
    stamps = "2026-05-01T07:00:00-00:00,2026-05-01T08:00:00-00:00"
    content = lines(
        "INTERVAL_START_GMT,INTERVAL_END_GMT,NODE,PRODUCT,MARGINAL_CLEARING_PRICE,CAPACITY_PRICE,LOSS_PRICE,NEW_PRICE",
        *(f"{stamps},N1,{product},{price},9,,1" for price, product in enumerate(["IRU", "IRD", "RCU", "RCD"])),
    )
    assert dict(prices(content).select("product", "price_usd_per_mw_hour").rows()) == {
        "imbalance_reserve_up": 0,
        "imbalance_reserve_down": 1,
        "reliability_capacity_up": 2,
        "reliability_capacity_down": 3,
    }
    assert [note.message for note in reading(content).notes] == [
        "the column 'NEW_PRICE' is not known, and was left out"
    ]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("20250310_PRC_SPTIE_LMP_DAM_v5.csv", "it has a TIE column"), ("caiso_1000.zip", "no data for those dates")],
)
def test_advice_names_the_cause(shared, name, cause):
    message = problem((shared / "faults/iso/misleading-messages" / name).read_bytes(), name)
    assert cause in message
    assert "again" not in message


@pytest.mark.parametrize(("code", "advice"), [(1001, "parameters"), (1004, "fewer days"), (1015, "download it again")])
def test_each_error_has_its_own_advice(code, advice):
    assert advice in problem(f"<OASISReport><ERROR><ERR_CODE>{code}</ERR_CODE></ERROR></OASISReport>")


def test_the_mitigation_run_is_not_taken_for_the_market():
    assert "mitigation run" in problem(oasis("DAM", 60, [(START, "N1", "LMP_PRC", 30)]), "a_PRC_MPM_LMP_DAM_v1.csv")
