"""A PostgreSQL server and a TCP relay, both on loopback, that a test can break."""

import select
import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import quote

import psutil

from tests.support.postgresql import PostgreSQL
from tests.support.processes import free_port

PASSWORD = "s3cret@:/%41 #'\"$"


class Server(PostgreSQL):
    """On TCP, and with a password."""

    def __init__(self):
        self.port = free_port()
        super().__init__()

    def authentication(self):
        (self.folder / "password").write_text(PASSWORD)
        return ["--auth=scram-sha-256", "--pwfile=password"]

    def address(self):
        return f"-h 127.0.0.1 -p {self.port} -k ''"

    def get_uri(self, name="postgres"):
        return f"postgresql://postgres:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{name}"

    @contextmanager
    def stopped(self):
        """As in a crash: with no checkpoint."""
        self.crash()
        try:
            yield
        finally:
            self.start()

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
