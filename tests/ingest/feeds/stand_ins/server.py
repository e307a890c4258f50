"""What the stand-in servers share."""

import contextlib
import threading
from collections.abc import Iterable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np


def simulated_wind(latitude, longitude, time, member):
    """u and v at a valid time, for numbers or arrays. Member 0 serves as the observed wind."""
    phase = time / 40_000 + latitude + longitude
    return 7 + 3 * np.sin(phase) + 0.5 * np.sin(member + 3 * phase), 2 * np.cos(phase) + 0.1 * member


class Request(NamedTuple):
    path: str
    query: dict
    headers: dict


class Response(NamedTuple):
    """A body that is not bytes is sent piece by piece, and ends with the connection."""

    status: int = 200
    body: bytes | Iterable[bytes] = b""
    headers: dict | None = None


class StandIn:
    """Records `requests`. `intercept(request)` may give a Response in place of the usual one."""

    def __init__(self):
        self.requests, self.wind, self.closing = [], simulated_wind, threading.Event()
        self.intercept = lambda request: None

    def answer(self, request):
        return Response(404)

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        stand_in, address = self.server.stand_in, urlsplit(self.path)
        request = Request(address.path, dict(parse_qsl(address.query)), dict(self.headers))
        stand_in.requests.append(request)
        status, body, headers = stand_in.intercept(request) or stand_in.answer(request)
        length = {"Content-Length": len(body)} if isinstance(body, bytes) else {}
        with contextlib.suppress(ConnectionError):
            self.send_response(status)
            for name, value in (length | (headers or {})).items():
                self.send_header(name, value)
            self.end_headers()
            for piece in [body] if length else body:
                self.wfile.write(piece)

    def log_message(self, *arguments):
        pass
