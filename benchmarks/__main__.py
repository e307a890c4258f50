"""Speed on simulated fleets. Each ratio compares two things measured in this one run.

python -m benchmarks [NAME ...] [--stations N] [--database sqlite|postgresql]
"""

import argparse
import os
import platform
import sys

from benchmarks import bounded, cycle, farm_cycle, ingest, serving, startup
from benchmarks.workbench import workbench

BENCHMARKS = {
    "help": startup.help_time,
    "imports": startup.import_time,
    "fits": cycle.fits,
    "cycle": cycle.daily_cycle,
    "ingest": ingest.ingest_csv,
    "serving": serving.scenarios_route,
    "updates": serving.update_cost,
    "bounded": bounded.largest_requests,
    "portfolio": serving.portfolio,
    "farms": farm_cycle.daily_cycle,
    "history": cycle.long_history,
    "scale": cycle.ten_times_the_stations,
    "year": serving.year_of_forecasts,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; default: all")
    parser.add_argument("--stations", type=int, default=1000)
    parser.add_argument("--database", choices=["sqlite", "postgresql"], help="default: both")
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    kinds = [options.database] if options.database else ["sqlite", "postgresql"]
    print(
        f"{options.stations:,} simulated stations; {os.cpu_count()} cores; Python {platform.python_version()}"
    )
    with workbench(options.stations, kinds) as bench:
        for name in options.names or BENCHMARKS:
            for what, measured, met in BENCHMARKS[name](bench):
                print(f"{ {True: 'met', False: 'MISSED', None: ''}[met]:7}{what}: {measured}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
