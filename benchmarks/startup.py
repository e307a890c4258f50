"""How quickly the command answers."""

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
