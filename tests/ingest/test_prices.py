import numpy as np
import pytest

from windloom.errors import InputError
from windloom.ingest.options import ReadOptions
from windloom.ingest.prices import read_prices
from windloom.times import iso


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "prices").write_text(text)
        return read_prices(tmp_path / "prices", ReadOptions(**options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time,over_price,under_price\n2026-03-13T02:00Z,-99,\n2026-03-13T01:00Z,10.1,1200\n",
        "Prices\n\nTime (UTC+1);Under price (EUR/MWh);Over price\n"
        "13.03.2026 02:00;1200;10,1\n13.03.2026 03:00;NA;-99\n",
        "period_start,over_price,under_price\n2026-03-13 00:00,10.1,1200\n2026-03-13 01:00,-99,\n",
    ],
)
def test_prices_are_exact_and_end_their_period(read, text):
    prices = read(text)
    assert [iso(time) for time in prices.times] == ["2026-03-13T01:00:00Z", "2026-03-13T02:00:00Z"]
    np.testing.assert_array_equal([prices.over_price, prices.under_price], [[10.1, -99], [1200, np.nan]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,over_price\n2026-03-13,1\n", "no column holds the under_price"),
        ("time,over_price,under_price\n2026-03-13,1,1e12\n", "line 2.*not a price"),
        (
            "time,over_price,under_price\n2026-03-13,1,2\n2026-03-13,1,3\n",
            "two different values of under_price",
        ),
    ],
)
def test_unusable_prices_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
