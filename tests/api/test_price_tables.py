"""CSV bodies of bids, as spreadsheets save them."""

import pytest

from windloom.errors import InputError
from windloom.serving.formats.prices import PriceTimes, read_price_rows

EDGES = [f"2026-03-02T{hour}:00:00+01:00" for hour in (12, 13, 14)]


@pytest.mark.parametrize(
    "body",
    [
        b"over_price;under_price\r\n-12,5;1250\r\n;\r\n;\r\n",
        b"sep=;\r\nover_price;under_price\r\n-12,5;1250\r\n",
        b"over_price,under_price\r-12.5,1250\r",
        b'over_price,under_price\n"-12,5",1.25E+03\n',
        "over_price\tunder_price\r\n\N{MINUS SIGN}12,5\t1250\r\n".encode("utf-16"),
        "Over_Price ;under_price;Währung\n-12,500;1250,0;€\n".encode("cp1252"),
        b"\tover_price\tunder_price\tnote\n1\t-12.5\t1250\t\n",
    ],
)
def test_what_spreadsheets_save_is_read(body):
    assert read_price_rows(body) == ({"over_price": [-12.5], "under_price": [1250]}, None)


@pytest.mark.parametrize("row", ["1.250;30,5", "1.250;30", "1,250\t30.5", "1,250\t30", '"1,250",30'])
def test_a_number_that_may_hold_a_thousands_separator_is_refused(row):
    delimiter = next(mark for mark in ";\t," if mark in row)
    with pytest.raises(InputError, match=r"over_price: .*thousands separator.*period 1 has '1.250'"):
        read_price_rows(f"over_price{delimiter}under_price\n{row}".encode())


@pytest.mark.parametrize("rows", ["1_2;3", "1.250,5;3", "1e999;3", "1;2\n;\n3;4"])
def test_other_cells_are_no_prices(rows):
    with pytest.raises(InputError, match="finite number"):
        read_price_rows(f"over_price;under_price\n{rows}".encode())


@pytest.mark.parametrize(
    "times",
    [
        ("02.03.2026 12:00", "02.03.2026 13:00"),
        ("3/2/2026 12:00 PM", "3/2/2026 1:00 PM"),
        ("02/03/26 12:00:00", "2026-03-02T12:00Z"),
    ],
)
def test_local_times_are_checked_against_the_periods(times):
    PriceTimes("period_start", list(times)).check(EDGES[:-1], EDGES[1:])
    with pytest.raises(InputError, match=r"expected 2026-03-02T13:00:00\+01:00 for period 1"):
        PriceTimes("period_end", list(times)).check(EDGES[:-1], EDGES[1:])
