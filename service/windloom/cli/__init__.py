"""The command line. Commands import what is heavy when they run, so that `--help` is quick."""

import os
import signal
import sys

from windloom.errors import WindloomError


def main() -> None:
    # The matrices are small and the cores are used by processes; threads inside BLAS only compete.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    from windloom.cli.app import app
    from windloom.cli.support.console import complain

    try:
        app(prog_name="windloom")
    except WindloomError as error:
        complain(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        complain(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.")
        sys.exit(1)
