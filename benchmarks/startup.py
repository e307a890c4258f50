"""How quickly the command answers."""

import re
import statistics
import time

from tests.support.processes import Windloom


def help_time(bench):
    def once():
        began = time.perf_counter()
        Windloom(bench.folder).run("--help")
        return time.perf_counter() - began

    seconds = statistics.median(once() for _ in range(7))
    yield "windloom --help (under 0.4 s)", f"{seconds:.2f} s", seconds < 0.4


def import_time(bench):
    """As Python reports it, summed over the command and its workers."""
    with bench.filled("sqlite", stations=200) as (_, windloom):
        windloom.env["PYTHONPROFILEIMPORTTIME"] = "1"
        reports = [windloom.run("run").stderr for _ in range(5)]
    seconds = statistics.median(sum(map(int, re.findall(r"time: +(\d+)", each))) / 1e6 for each in reports)
    yield "imports of windloom run (0.85 s)", f"{seconds:.2f} s", seconds <= 0.85
