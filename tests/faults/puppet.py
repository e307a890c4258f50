"""The real command line, with a hook on its SQL that kills or halts it at a chosen point of its work.

KILL_AT="STEP SECONDS": SIGKILL that long after the step began, and in any case before the next one does.
Otherwise: after its first batch of forecasts is committed, make the file `halted`, and wait for `resume`.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg
from sqlalchemy import Engine, event


@contextmanager
def watching_steps(on_step):
    """A step is a statement that changes data or schema, or the commit of such statements."""

    this_thread, real_copy = threading.local(), psycopg.Cursor.copy

    def change(name):
        this_thread.changed = True
        on_step(name)

    def statement(_connection, _cursor, text, *_):
        if text.lstrip().startswith(("INSERT", "UPDATE", "DELETE", "ALTER", "CREATE", "DROP")):
            change(" ".join(text.split()[: 2 if text.startswith("UPDATE") else 3]))

    def copy(cursor, text):
        """COPY goes past SQLAlchemy."""
        change(f"INSERT INTO {text.split()[1]}")
        return real_copy(cursor, text)

    def commit(_connection):
        if vars(this_thread).pop("changed", False):
            on_step("COMMIT")

    hooks = {"before_cursor_execute": statement, "commit": commit}
    for name, hook in hooks.items():
        event.listen(Engine, name, hook)
    psycopg.Cursor.copy = copy
    try:
        yield
    finally:
        psycopg.Cursor.copy = real_copy
        for name, hook in hooks.items():
            event.remove(Engine, name, hook)


def _killer(step, seconds):
    taken = []
    sys.setswitchinterval(1e-4)

    def kill():
        os.kill(os.getpid(), signal.SIGKILL)

    def on_step(name):
        if len(taken) > step:
            kill()
        taken.append(name)
        if len(taken) > step:
            Path("steps").write_text("\n".join(taken))
            Path("workers").write_text(str(len(multiprocessing.active_children())))
            threading.Timer(seconds, kill).start()

    return on_step


def _halter():
    this_thread = threading.local()

    def on_step(name):
        if name == "INSERT INTO forecasts":
            this_thread.progress = "issuing"
        elif name == "COMMIT" and getattr(this_thread, "progress", None) == "issuing":
            this_thread.progress = "issued"

    @event.listens_for(Engine, "engine_connect")
    def between_transactions(_connection):
        if getattr(this_thread, "progress", None) == "issued":
            Path("halted").touch()
            while not Path("resume").exists():
                time.sleep(0.02)

    return on_step


if __name__ == "__main__":
    from windloom.cli import main

    step, _, seconds = os.environ.get("KILL_AT", "").partition(" ")
    with watching_steps(_killer(int(step), float(seconds)) if step else _halter()):
        main()
