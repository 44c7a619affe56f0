from datetime import date, datetime, timedelta

import numpy as np
import pytest

from loadworth.settle import Rules
from loadworth.settle.day_ahead_calls import (
    ForecastHour,
    day_ahead_calls,
    hour_weights,
    least_notice_minutes,
    market_close,
)

RULES, FLAT, HOUR = Rules(), [1.0] * 24, timedelta(hours=1)
CLOSES = {"ercot": 10, "nyiso": 5, "isone": 10, "pjm": 10.5}
SUMMERS = [date(year, 5, 25) + timedelta(days=n) for year in (2023, 2024) for n in range(130)]


def hump(day, height, top=16):
    """A day's load, which falls by 1.5% an hour on each side of its top."""
    return {datetime(*day.timetuple()[:3], hour): height * (1 - 0.015 * abs(hour - top)) for hour in range(24)}


def edition(day, height, hours_into_eve, top=16):
    issued_at = datetime(*day.timetuple()[:3]) + (hours_into_eve - 24) * HOUR
    return [ForecastHour(issued_at, hour, mw) for hour, mw in hump(day, height, top).items()]


def random_summers(random):
    """Each has spells with no load, with no forecast and with neither."""
    load, editions = {}, []
    for number, day in enumerate(SUMMERS):
        if number % 13 == 0:
            has_load, has_forecast = random.random(2) < 0.6
        if has_load:
            load |= hump(day, random.uniform(75, 105), random.integers(14, 19))
        for hours_into_eve in random.uniform(-12, 24, 2 * has_forecast):
            editions += edition(day, random.uniform(85, 105), hours_into_eve, random.integers(14, 19))
    return load, editions


@pytest.mark.parametrize("iso", CLOSES)
@pytest.mark.parametrize("seed", range(8))
def test_nothing_that_follows_the_close_changes_a_days_call(iso, seed):
    random = np.random.default_rng([seed, len(iso)])
    (load, editions), (other_load, other_editions) = random_summers(random), random_summers(random)
    calls = day_ahead_calls(RULES, iso, 2024, load, editions, FLAT)
    for position in random.integers(len(calls) - 5, size=4):
        day, factor = calls[position].day, random.choice([0.5, 1, 2])
        close = datetime(*day.timetuple()[:3]) + (CLOSES[iso] - 24) * HOUR
        new_load = {hour: mw for hour, mw in load.items() if hour + HOUR <= close}
        new_load |= {hour: mw * factor for hour, mw in other_load.items() if hour + HOUR > close}

        def is_known(each, close=close, day=day):
            return each.issued_at <= close and each.hour.date() <= day

        new_editions = list(filter(is_known, editions))
        new_editions += [each._replace(mw=each.mw * factor) for each in other_editions if not is_known(each)]
        changed = day_ahead_calls(RULES, iso, 2024, new_load, new_editions, FLAT)
        assert changed[: position + 1] == calls[: position + 1]
        assert changed != calls


def july(load, editions=(), weights=FLAT):
    calls = day_ahead_calls(RULES, "ercot", 2024, load, editions, weights)
    return {call.day.day: call for call in calls if call.day.month == 7}


def test_a_day_goes_by_its_forecast_else_by_recent_load_else_by_the_calendar():
    load = hump(date(2023, 7, 20), 100) | hump(date(2024, 7, 1), 70) | hump(date(2024, 7, 2), 100, top=15)
    editions = [
        each for day, height in ((5, 98), (6, 96)) for each in edition(date(2024, 7, day), height, 9.5, top=17)
    ] + edition(date(2024, 7, 7), 50, 10.5)
    calls = july(load, editions)
    assert {day: (calls[day].basis, [hour.hour for hour in calls[day].shares]) for day in (2, 3, 4, 5, 6, 7, 11)} == {
        2: ("calendar", [14, 15, 16, 17]),
        3: ("past load", []),
        4: ("past load", [14, 15, 16]),
        5: ("forecast", [16, 17, 18]),
        6: ("forecast", []),
        7: ("past load", [14, 15, 16]),
        11: ("calendar", [14, 15, 16, 17]),
    }


def test_the_eves_forecast_raises_the_load_to_beat():
    tomorrow = edition(date(2024, 7, 2), 90, 9)
    assert july({}, tomorrow)[2].shares
    assert not july({}, tomorrow + edition(date(2024, 7, 1), 100, 9))[2].shares


def test_a_planning_share_comes_from_the_rules_and_the_weights():
    weights = [1.0] * 16 + [4.0] + [1.0] * 7
    calls = july({}, edition(date(2024, 7, 1), 100, 9), weights)
    assert list(calls[1].shares.values()) == pytest.approx([0.95 / 240 * n / 2 for n in (1, 4, 1)])
    assert list(calls[2].shares.values()) == pytest.approx([0.95 / 4 / 31 * n / 7 for n in (1, 1, 4, 1)])


def test_only_the_peaks_of_earlier_years_weigh_an_hour():
    ends = [datetime(2022, 7, 1, 17), datetime(2023, 7, 1, 16, 15), datetime(2024, 6, 1, 15), datetime(2025, 7, 1, 15)]
    assert hour_weights(RULES, "ercot", 2024, ends) == [1] * 16 + [3] + [1] * 7
    assert hour_weights(RULES, "ercot", 2022, ends) == FLAT


def test_the_close_is_that_of_its_day_and_sets_the_notice():
    assert market_close(RULES, "pjm", date(2015, 7, 2)) == datetime(2015, 7, 1, 12)
    assert market_close(RULES, "pjm", date(2016, 7, 2)) == datetime(2016, 7, 1, 10, 30)
    assert [least_notice_minutes(RULES, iso, 2024) / 60 for iso in CLOSES] == [28, 32, 27, 26.5]
