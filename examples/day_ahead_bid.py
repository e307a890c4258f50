"""Tomorrow's bid per quarter hour for a portfolio, as CSV.

python examples/day_ahead_bid.py http://127.0.0.1:8000 sim-fleet
"""

import argparse
import csv
import os
import sys
from datetime import datetime, timedelta
from urllib.parse import quote
from zoneinfo import ZoneInfo

import httpx

parser = argparse.ArgumentParser(description="An API key is taken from the variable WINDLOOM_KEY.")
parser.add_argument("url")
parser.add_argument("portfolio")
parser.add_argument("--timezone", default="Europe/Berlin")
parser.add_argument("--day", help="the delivery day; default: tomorrow")
parser.add_argument("--over-price", default=12, help="cost of a MWh delivered over the bid")
parser.add_argument("--under-price", default=30, help="cost of a MWh delivered under the bid")
options = parser.parse_args()

tomorrow = datetime.now(ZoneInfo(options.timezone)).date() + timedelta(days=1)
key = os.environ.get("WINDLOOM_KEY")
try:
    reply = httpx.get(
        f"{options.url}/v1/portfolios/{quote(options.portfolio)}/products",
        params={
            "delivery_day": options.day or tomorrow.isoformat(),
            "timezone": options.timezone,
            "resolution": "PT15M",
            "over_price": options.over_price,
            "under_price": options.under_price,
        },
        headers={"Authorization": f"Bearer {key}"} if key else {},
    )
except httpx.TransportError as error:
    sys.exit(f"No bid: {options.url} does not answer ({error}).")
forecast = reply.json()
if reply.is_error:
    sys.exit(f"No bid: {forecast['detail']}")
if forecast["stale"] or forecast["quality"] == "uncalibrated":
    sys.exit(f"No bid: the run of {forecast['init_time']} is stale or uncalibrated.")

origin = "simulated, " if forecast["simulated"] else ""
print(f"Run {forecast['init_time']} ({origin}{forecast['quality']})", file=sys.stderr)
table = csv.writer(sys.stdout)
table.writerow(["start", "end", "bid_mw"])
table.writerows(
    zip(forecast["period_start"], forecast["period_end"], forecast["bid"]["power_mw"], strict=True)
)
