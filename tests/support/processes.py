"""The installed `windloom` command, run as users run it."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

COMMAND = str(Path(sys.executable).with_name("windloom"))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=60):
    """The condition's first true value."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"still waiting after {seconds} s"
        time.sleep(0.05)
    return value


class Windloom:
    """Runs commands in `folder`. Keywords become variables: `schedule__poll_seconds=1`."""

    def __init__(self, folder, command=COMMAND, **settings):
        self.folder, self.command = Path(folder), str(command)
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("WINDLOOM_")}
        self.env |= {f"WINDLOOM_{name.upper()}": str(value) for name, value in settings.items()}

    def run(self, *arguments, status=0):
        command = [self.command, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    @contextmanager
    def started(self, *arguments):
        """A process whose output goes to the file `process.log`. It gets SIGTERM at the end."""
        log = self.folder / f"{arguments[0]}-{time.monotonic_ns()}.log"
        with log.open("wb") as output:
            command = [self.command, *map(str, arguments)]
            process = subprocess.Popen(command, cwd=self.folder, env=self.env, stdout=output, stderr=output)
        process.log = log
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()

    @contextmanager
    def serving(self, *arguments, key=None):
        """An HTTP client for `serve ...` or `demo`, with the process as `client.process`."""
        port = free_port()
        headers = {"authorization": f"Bearer {key}"} if key else {}
        with (
            self.started(*arguments, "--port", port) as process,
            httpx.Client(
                base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=60, trust_env=False
            ) as client,
        ):
            wait_for(lambda: _is_up(process, client), 180)
            client.process = process
            yield client


def _is_up(process, client):
    assert process.poll() is None, process.log.read_text()
    try:
        return client.get("/health").is_success
    except httpx.TransportError:
        return False
