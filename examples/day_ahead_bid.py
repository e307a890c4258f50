"""Tomorrow's bid per quarter hour for a portfolio, as CSV.

python examples/day_ahead_bid.py http://127.0.0.1:8000 sim-fleet > sold.csv
"""

import argparse
import csv
import os
import sys
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

import httpx

parser = argparse.ArgumentParser(description="An API key is taken from the variable WINDLOOM_KEY.")
parser.add_argument("url")
parser.add_argument("portfolio")
parser.add_argument("--timezone", default="Europe/Berlin")
parser.add_argument("--day", help="the delivery day; default: tomorrow")
parser.add_argument("--over-price", type=float, default=12, help="cost of a MWh delivered over the bid")
parser.add_argument("--under-price", type=float, default=30, help="cost of a MWh delivered under the bid")
parser.add_argument("--prices", type=Path, help="CSV with over_price,under_price for each quarter hour")
options = parser.parse_args()

tomorrow = datetime.now(ZoneInfo(options.timezone)).date() + timedelta(days=1)
periods = {"delivery_day": options.day or str(tomorrow), "timezone": options.timezone, "resolution": "PT15M"}
headers = {"Authorization": f"Bearer {key}"} if (key := os.environ.get("WINDLOOM_KEY")) else {}
if options.prices:
    body = {"content": options.prices.read_bytes()}
    headers["Content-Type"] = "text/csv"
else:
    body = {"json": {"over_price": options.over_price, "under_price": options.under_price}}

address = f"{options.url}/v1/portfolios/{quote(options.portfolio)}/bids"
try:
    reply = httpx.post(address, params=periods, headers=headers, timeout=60, **body)
except httpx.TransportError as error:
    sys.exit(f"No bid: {options.url} does not answer ({error}).")
bid = reply.json()
if reply.is_error:
    sys.exit(f"No bid: {bid['detail']}")
if bid["stale"] or bid["quality"] == "uncalibrated":
    sys.exit(f"No bid: the run of {bid['init_time']} is stale or uncalibrated.")

print(f"Run {bid['init_time']} ({'simulated, ' * bid['simulated']}{bid['quality']})", file=sys.stderr)
for reason in bid["reasons"]:
    print(f"{', '.join(reason['stations'])}: {reason['message']}", file=sys.stderr)
table = csv.writer(sys.stdout)
table.writerow(["start", "end", "bid_mw"])
table.writerows(zip(bid["period_start"], bid["period_end"], bid["power_mw"], strict=True))
