"""A throwaway PostgreSQL server, run from the programs that the machine has."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

NOT_INSTALLED = "PostgreSQL's server is not installed: there is no initdb on PATH or in /usr/lib/postgresql"


def find_programs():
    """The folder with initdb and pg_ctl, or None. Debian keeps them off the path."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    versions = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(versions, key=lambda initdb: float(initdb.parts[-3]), default=None)
    return newest and newest.parent


class PostgreSQL:
    """Listens only on a socket in its own private folder."""

    def __init__(self):
        self.programs = find_programs()
        if not self.programs:
            raise RuntimeError(NOT_INSTALLED)
        # It refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None
        # Not under pytest's folder, which another user cannot enter and whose path is too long for a socket.
        self.folder = Path(tempfile.mkdtemp(prefix="windloom-pg-"))
        self.own(self.folder)
        self.run("initdb", "--username=postgres", "--encoding=UTF8", "--no-sync", *self.authentication())
        self.start()

    def authentication(self):
        return ["--auth=trust"]

    def address(self):
        return f"-h '' -k {self.folder}"

    def get_uri(self, name="postgres"):
        return f"postgresql://postgres@/{name}?host={self.folder}"

    def own(self, folder):
        if self.user:
            shutil.chown(folder, self.user)

    def run(self, program, *arguments):
        command = [self.programs / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True, timeout=120)

    def start(self):
        self.run("pg_ctl", "start", "-l", "log", "-o", self.address())

    def crash(self):
        self.run("pg_ctl", "stop", "-m", "immediate")

    def remove(self):
        self.crash()
        shutil.rmtree(self.folder)

    def execute(self, statement):
        with psycopg.connect(self.get_uri(), autocommit=True) as connection:
            connection.execute(statement)
