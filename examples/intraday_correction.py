"""The trades that correct a portfolio's position for what has been measured since the run, as CSV.

python examples/day_ahead_bid.py http://127.0.0.1:8000 sim-fleet > sold.csv
python examples/intraday_correction.py http://127.0.0.1:8000 sim-fleet sold.csv
"""

import argparse
import csv
import os
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

import httpx

parser = argparse.ArgumentParser(description="An API key is taken from the variable WINDLOOM_KEY.")
parser.add_argument("url")
parser.add_argument("portfolio")
parser.add_argument("sold", type=Path, help="CSV with start,end,bid_mw for each quarter hour")
parser.add_argument("--timezone", default="Europe/Berlin")
parser.add_argument("--gate-minutes", type=int, default=30, help="trading ends this long before delivery")
parser.add_argument("--over-price", type=float, default=12, help="cost of a MWh delivered over the position")
parser.add_argument("--under-price", type=float, default=30, help="cost of a MWh delivered under it")
options = parser.parse_args()

gate = datetime.now(UTC) + timedelta(minutes=options.gate_minutes)
rows = csv.DictReader(options.sold.read_text().splitlines())
tradable = [row for row in rows if datetime.fromisoformat(row["start"]) >= gate]
if not tradable:
    sys.exit(f"No trade: the gate has closed for every period in {options.sold}.")

terms = {
    "updated": True,
    "start": tradable[0]["start"],
    "end": tradable[-1]["end"],
    "timezone": options.timezone,
    "resolution": "PT15M",
    "position_mw": [float(row["bid_mw"]) for row in tradable],
    "over_price": options.over_price,
    "under_price": options.under_price,
}
headers = {"Authorization": f"Bearer {key}"} if (key := os.environ.get("WINDLOOM_KEY")) else {}
address = f"{options.url}/v1/portfolios/{quote(options.portfolio)}/bids"
try:
    reply = httpx.post(address, json=terms, headers=headers, timeout=60)
except httpx.TransportError as error:
    sys.exit(f"No trade: {options.url} does not answer ({error}).")
bid = reply.json()
if reply.is_error:
    sys.exit(f"No trade: {bid['detail']}")
if bid["stale"] or bid["quality"] == "uncalibrated":
    sys.exit(f"No trade: the run of {bid['init_time']} is stale or uncalibrated.")

measured = f"measured until {bid['observed_until']}" if bid["updated"] else "nothing measured since"
saving = sum(bid["position_cost"]) - sum(bid["expected_cost"])
print(
    f"Run {bid['init_time']} ({'simulated, ' * bid['simulated']}{bid['quality']}), {measured}",
    file=sys.stderr,
)
print(f"The trades lower the expected imbalance cost by {saving:,.0f}", file=sys.stderr)
table = csv.writer(sys.stdout)
table.writerow(["start", "end", "bid_mw", "position_mw", "trade_mw"])  # a trade above zero is a sale
columns = (bid[name] for name in ("period_start", "period_end", "power_mw", "position_mw", "trade_mw"))
table.writerows(zip(*columns, strict=True))
