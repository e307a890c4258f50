"""The HTTP requests of one fetch: bounded in size, time and tries, and quick to stop."""

import contextlib
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import NamedTuple, TypeVar

import httpx
import tenacity

from windloom.ingest.feeds.config import BaseFeed
from windloom.ingest.feeds.errors import FeedError
from windloom.loopback import is_loopback
from windloom.retry_after import retry_after_seconds
from windloom.times import MINUTE

MAX_RETRY_WAIT_SECONDS = 600
_POLL_SECONDS = 0.05
_BUSY = {408, 425, 429, 500, 502, 503, 504}

Result = TypeVar("Result")


class TransientError(FeedError):
    """A request failed in a way that another try may mend."""

    def __init__(self, message: str, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Reply(NamedTuple):
    url: str  # without the query
    status: int
    body: bytes
    retry_after: float | None

    def failure(self, reason: str = "") -> FeedError:
        """The error for a status that the caller has no use for."""
        message = f"{self.url} answered with status {self.status}{': ' if reason else '.'}{reason}"
        return TransientError(message, self.retry_after) if self.status in _BUSY else FeedError(message)


@dataclass
class Traffic:
    """What has been downloaded so far."""

    requests: int = 0
    bytes: int = 0


class Session:
    """Safe to use from several threads. Redirects are not followed, since they could carry a key away."""

    def __init__(
        self, config: BaseFeed, now: float, stop: threading.Event | None, traffic: Traffic | None = None
    ) -> None:
        self.traffic, self._counting = traffic or Traffic(), threading.Lock()
        self._config, self._stop, self._closed = config, stop or threading.Event(), threading.Event()
        self._began, self._began_at = time.monotonic(), now
        self._client = httpx.Client(
            timeout=config.timeout_seconds,
            headers={"User-Agent": _user_agent(), "Accept-Encoding": "gzip"},
            verify=_certificates(),
            trust_env=not is_loopback(httpx.URL(config.url).host),  # a proxy's loopback is not ours
        )

    @property
    def now(self) -> float:
        return self._began_at + time.monotonic() - self._began

    def close(self) -> None:
        self._closed.set()
        self._client.close()

    def check(self, further_seconds: float = 0) -> None:
        """Raise if the fetch was stopped, or has not that much time left."""
        if self._stop.is_set() or self._closed.is_set():
            raise FeedError("The fetch was stopped.")
        if time.monotonic() + further_seconds - self._began > self._config.max_minutes * MINUTE:
            raise FeedError(
                f"The fetch does not fit into its {self._config.max_minutes:g} minutes (max_minutes)."
            )

    def sleep(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        self.check(seconds)
        while (left := until - time.monotonic()) > 0:
            self._stop.wait(min(left, _POLL_SECONDS))
            self.check()

    def get(
        self,
        url: str,
        read: Callable[[Reply], Result],
        *,
        max_bytes: int,
        query: dict[str, str] | None = None,
        headers: dict[str, str] | None = None,
        byte_range: tuple[int, int | None] | None = None,
    ) -> Result:
        """`read(reply)`. The request is tried again if it fails, or if `read` raises TransientError.

        The end of `byte_range` is exclusive, and None for the end of the file.
        """
        if byte_range:
            start, end = byte_range
            wanted = f"bytes={start}-{'' if end is None else end - 1}"
            headers = (headers or {}) | {"Range": wanted, "Accept-Encoding": "identity"}
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception(self._worth_retrying),
            stop=tenacity.stop_after_attempt(self._config.retries + 1),
            wait=self._pause,
            sleep=self.sleep,
            reraise=True,
        )
        request = self._client.build_request("GET", url, params=query, headers=headers)
        return retrying(lambda: read(self._send(request, url, max_bytes)))

    @staticmethod
    def _worth_retrying(error: BaseException) -> bool:
        return isinstance(error, TransientError) and (error.retry_after or 0) <= MAX_RETRY_WAIT_SECONDS

    def _pause(self, state: tenacity.RetryCallState) -> float:
        asked = getattr(state.outcome and state.outcome.exception(), "retry_after", None) or 0
        doubled = self._config.retry_wait_seconds * 2.0 ** (state.attempt_number - 1)
        return max(asked, min(doubled, MAX_RETRY_WAIT_SECONDS))

    def _send(self, request: httpx.Request, url: str, max_bytes: int) -> Reply:
        """A blocked socket cannot be interrupted, so a thread waits on it, and is left behind on a stop."""
        outcome: Future[Reply] = Future()

        def download() -> None:
            try:
                outcome.set_result(self._download(request, url, max_bytes))
            except FeedError as error:
                outcome.set_exception(error)
            except Exception as error:
                # Not chained, and without its text if it may quote the exchange, which can hold a key.
                cause = f": {error}" if isinstance(error, httpx.NetworkError) and str(error) else ""
                outcome.set_exception(
                    TransientError(f"No whole reply from {url} ({type(error).__name__}{cause}).")
                )

        self.check()
        threading.Thread(target=download, name="feed-request", daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            self.check()
        return outcome.result()

    def _download(self, request: httpx.Request, url: str, max_bytes: int) -> Reply:
        body = bytearray()
        with contextlib.closing(self._client.send(request, stream=True)) as response:
            if "Range" in request.headers:
                _check_range(request.headers["Range"], response, url)
            for chunk in response.iter_bytes():
                self.check()
                body += chunk
                if len(body) > max_bytes:
                    raise FeedError(f"The reply from {url} is larger than the limit of {max_bytes:,} bytes.")
        with self._counting:
            self.traffic.requests += 1
            self.traffic.bytes += len(body)
        retry_after = retry_after_seconds(response.headers.get("Retry-After", ""), self.now)
        return Reply(url, response.status_code, bytes(body), retry_after)


def _check_range(wanted: str, response: httpx.Response, url: str) -> None:
    """Before the body is read, since the whole file may have gigabytes."""
    if response.status_code == 200:
        raise FeedError(
            f"{url} answered a request for a byte range with the whole file (status 200, not 206). "
            "Use a server, and a proxy, that serve byte ranges."
        )
    sent = response.headers.get("Content-Range", "")
    expected = wanted.replace("=", " ") + ("" if wanted.endswith("-") else "/")
    if response.status_code == 206 and not sent.startswith(expected):
        raise TransientError(f"{url} answered a request for {wanted} with the range {sent[:60]!r}.")


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


@cache
def _user_agent() -> str:
    return f"windloom/{version('windloom')}"
