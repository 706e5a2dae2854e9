import math

import pytest

from lightloom.formats.demands import read_log
from lightloom.formats.options import ReadOptions
from lightloom.network.errors import InputError
from tests.formats.samples import FIXED, NETWORK, pairs


@pytest.fixture
def periods(save):
    def read(dates, **options):
        text = "period;source;target\n" + "".join(f"{date};NA;007\n" for date in dates.split("|"))
        return read_log(save(text), NETWORK, FIXED, ReadOptions(**options)).period.tolist()

    return read


def test_a_log_is_ordered_by_period_and_keeps_holding_and_pinned(save):
    text = "period,source,target,holding,pinned\n3,NA,007,2.5,Yes\n1,007,NA,,\n1,1.0,NA,4,0\n"
    log = read_log(save(text), NETWORK, FIXED)
    assert pairs(log) == [("007", "NA"), ("1.0", "NA"), ("NA", "007")]
    assert log.period.tolist() == [1, 1, 3]
    assert log.holding.tolist() == [math.inf, 4, 2.5]
    assert log.pinned.tolist() == [False, False, True]


@pytest.mark.parametrize(
    "dates",
    [
        "2027-03-04|2027-03-25",
        "2027/3/4|2027/3/25",
        "20270304|20270325",
        "04/03/2027|25/03/2027",
        "03/04/2027|03/25/2027",
        "4.3.2027|25.3.2027",
        "4 Mar 2027|Thursday, March 25th, 2027",
        "2027-03-04T23:59:59.999+09:00|2027-03-25T00:00:00+09:00",
        "3/4/2027 11:30 PM|3/25/2027 12:05 AM",
    ],
)
def test_dates_in_any_usual_form(dates, periods):
    assert periods(dates, period_length="1 day") == [1, 22]


@pytest.mark.parametrize(
    ("dates", "length", "expected"),
    [
        ("2027-01-31|2027-02-01|2028-01-01", "month", [1, 2, 13]),
        ("2027-03|2027-04", "quarter", [1, 2]),
        ("2027|2029", "1 year", [1, 3]),
        ("2027-03-04|2027-03-10|2027-03-11", "7d", [1, 1, 2]),
        ("2027-03-04 10:14|2027-03-04 10:15", "15 min", [1, 2]),
        ("2027-03-04 10:00+01:00|2027-03-04 10:00Z", "1h", [1, 2]),
    ],
)
def test_period_lengths(dates, length, expected, periods):
    assert periods(dates, period_length=length) == expected


def test_an_ambiguous_date_is_settled_by_the_option_that_its_message_names(periods):
    dates = "03/04/2027|04/04/2027"
    with pytest.raises(InputError, match=r"line 2: .*'03/04/2027' is ambiguous: set date_order to dmy"):
        periods(dates, period_length="day")
    assert periods(dates, period_length="day", date_order="dmy") == [1, 2]
    assert periods(dates, period_length="day", date_order="mdy") == [1, 32]


@pytest.mark.parametrize(
    ("dates", "length", "message"),
    [
        ("1|0", None, "line 3: the period '0'"),
        ("1.5", None, "line 2: the period '1.5'"),
        ("1e9", None, "past the limit"),
        ("2027-03-04", None, "needs a period_length"),
        ("2027-02-27|2027-02-30", "day", "line 3: '2027-02-30' is not a date"),
        ("25/03/2027|03/26/2027", "day", "line 3: .*does not fit"),
        ("25/03/27", "day", "ambiguous"),
        ("46450|46471", "day", "line 2: '46450' is a number, not a date"),
        ("2027-03-04 10:00Z|2027-03-04 11:00", "day", "time zone"),
        ("2027-03-04|2028-03-04", "1s", "more than the limit"),
        ("2027-03-04", "7", "period_length must be like"),
    ],
)
def test_bad_periods(dates, length, message, periods):
    with pytest.raises(InputError, match=message):
        periods(dates, period_length=length)
