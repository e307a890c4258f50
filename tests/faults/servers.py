"""A PostgreSQL server and a TCP relay, both on loopback, that a test can break."""

import select
import shutil
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg

from tests.support.processes import free_port

PASSWORD = "s3cret@:/%41 #'\"$"


class Server:
    """`template` is the shared test server, which has the binaries and a user to run them as."""

    def __init__(self, template):
        self.binaries, self.user, self.port = template.bin_path, template.system_user, free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="windloom-pg-"))
        self.own(self.folder)
        (self.folder / "password").write_text(PASSWORD)
        self._run("initdb", "--username=postgres", "--auth=scram-sha-256", "--pwfile=password", "--no-sync")
        self._start()

    def own(self, folder):
        if self.user:
            shutil.chown(folder, self.user)

    def _run(self, program, *arguments):
        command = [self.binaries / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True, timeout=120)

    def _start(self):
        self._run("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {self.port} -k ''")

    def remove(self):
        self._run("pg_ctl", "stop", "-m", "immediate")
        shutil.rmtree(self.folder)

    def get_uri(self, name="postgres"):
        return f"postgresql://postgres:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{name}"

    def execute(self, statement):
        with psycopg.connect(self.get_uri(), autocommit=True) as connection:
            connection.execute(statement)

    @contextmanager
    def stopped(self):
        """As in a crash: with no checkpoint."""
        self._run("pg_ctl", "stop", "-m", "immediate")
        try:
            yield
        finally:
            self._start()

    @contextmanager
    def frozen(self):
        """The kernel still accepts connections and acknowledges packets."""
        main = psutil.Process(int((self.folder / "data/postmaster.pid").read_text().split()[0]))
        main.suspend()
        children = main.children()
        try:
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.suspend()
            yield
        finally:
            for process in (*children, main):
                with suppress(psutil.NoSuchProcess):
                    process.resume()


class Relay:
    """A proxy in front of the server."""

    def __init__(self, target_port):
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._peers, self._abandoned = {}, []
        self._silent, self._closed = False, False
        self._turn = threading.Lock()
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def close(self):
        self._closed = True
        self._thread.join()
        for end in (self._listener, *self._peers, *self._abandoned):
            end.close()

    @contextmanager
    def silent(self):
        """As in a failover: the sessions end, but their clients are never told, not even afterwards."""
        with self._turn:
            self._silent = True
            for end in self._peers:
                if end.getsockname()[1] == self.port:
                    self._abandoned.append(end)
                else:
                    end.close()
            self._peers = {}
        try:
            yield
        finally:
            self._silent = False

    def _serve(self):
        while not self._closed:
            with suppress(OSError, ValueError):  # `silent` closed a socket meanwhile
                ready = select.select([self._listener, *self._peers.copy()], [], [], 0.05)[0]
                with self._turn:
                    for end in ready:
                        self._accept() if end is self._listener else self._pass_on(end)

    def _accept(self):
        client = self._listener.accept()[0]
        if self._silent:
            self._abandoned.append(client)
            return
        server = socket.create_connection(self._target)
        for end, peer in ((client, server), (server, client)):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._peers[end] = peer

    def _pass_on(self, end):
        if end not in self._peers:
            return
        with suppress(OSError):
            if data := end.recv(65536):
                self._peers[end].sendall(data)
                return
        for each in (end, self._peers[end]):
            del self._peers[each]
            each.close()
