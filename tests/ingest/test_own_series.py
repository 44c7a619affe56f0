import pytest

from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own_series import read_peaks, read_prices, read_profile
from tests.support import at, lines, workbook


def file(*rows):
    return Document(rows[0] if isinstance(rows[0], bytes) else lines(*rows).encode(), ("own.csv", ""))


@pytest.mark.parametrize(
    "rows",
    [
        ("timestamp,energy ($/MWh),Reg Up ($/MW)", "2024-07-01 00:00,30,5", "2024-07-01 01:00,40,"),
        ("Datetime (he),DA Price ($/kWh),Reg Up Price ($/kW)", "7/1/2024 2:00,0.04,", "7/1/2024 1:00,0.03,0.005"),
        (
            "Our prices",
            "Date;Hour Ending;LMP (cents/kWh);regulation_up_usd_per_mw_hour",
            "7/1/2024;1;3;5",
            "7/1/2024;2;4,0;",
        ),
        ("start,lmp_usd_per_mwh,REGUP $/MW", "2024-07-01T00:00:00-05:00,30,5", "2024-07-01T01:00:00-05:00,40,"),
        (
            workbook(
                {
                    "Notes": [["x"]],
                    "P": [
                        ["Time", "Price $/MWh", "Reg up $/MW"],
                        [at("2024-07-01"), 30, 5],
                        [at("2024-07-01 01:00"), 40],
                    ],
                }
            ),
        ),
    ],
    ids=["plain", "per kW and hour ending", "date and hour", "offsets", "workbook"],
)
def test_prices(rows):
    series = read_prices(file(*rows))
    assert series.rows.select("local_start", "energy", "regulation_up").rows() == [
        (at("2024-07-01 00:00"), 30, 5),
        (at("2024-07-01 01:00"), 40, None),
    ]
    assert series.notes == []


def test_the_autumn_hour_may_come_twice_and_keeps_its_order():
    times = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"]
    series = read_prices(file("start,lmp $/MWh", *(f"2024-11-03 {time},{price}" for price, time in enumerate(times))))
    assert series.rows["energy"].to_list() == [0, 1, 2, 3, 4, 5]


def test_what_is_assumed_or_left_out_is_told():
    notes = read_prices(file("start,price,Temperature", "2024-07-01 00:00,30,70")).notes
    assert ["taken as dollars per MWh" in notes[0], "'Temperature' names no price" in notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("reader", "rows", "message"),
    [
        (read_prices, ("time,price", "2024-07-01 05:00,1", "2024-07-01 06:00,1"), "pass --stamps"),
        (
            read_prices,
            ("start,price", "2024-07-01 05:00,1", "2024-07-01 05:00,2"),
            "line 3: start '2024-07-01 05:00' comes twice",
        ),
        (read_prices, ("start,DA price,RT price", "2024-07-01 05:00,1,2"), "two columns could be the price of energy"),
        (read_prices, ("start,price", "2024-07-01,1", "2024-07-02,1"), "mostly 1 day"),
        (read_prices, ("start,spin", "2024-07-01 05:00,1"), "no column holds an energy price"),
        (read_prices, ("1,2", "3,4"), "no row heads a column of times"),
        (read_profile, ("hour,demand_mw", "1,5", "2,5"), "each hour of a day or of a week"),
        (read_profile, ("start,demand", "2024-07-01 05:00,1"), "gives no unit"),
        (read_profile, ("start,colour", "2024-07-01 05:00,1"), "is not one of demand_mw"),
        (read_peaks, ("peak", "2023-08-10 17:00"), "head the column `start` or `end`"),
    ],
)
def test_nothing_is_guessed(reader, rows, message):
    with pytest.raises(UnreadableFile, match=message):
        reader(file(*rows))


def test_a_profile_by_hour_of_the_day_in_kw():
    rows = read_profile(
        file(
            "Hour ending,Demand (kW),Availability (%),Remarks",
            *(f"{hour},{1000 * hour},50,shift A" for hour in range(1, 25)),
        )
    ).rows
    assert rows.row(0, named=True) == {"hour": 0, "demand_mw": 1, "availability": 0.5}


def test_a_peak_lies_in_the_hour_that_its_interval_ends():
    assert read_peaks(file("Interval ending", "8/17/2023 17:00")).dt.hour().to_list() == [16]
