"""The many downloads of one run, side by side."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from windloom.ingest.feeds.errors import FeedError, FeedProblem
from windloom.ingest.feeds.session import Session, TransientError

# A few failed downloads leave gaps. This many mean that the server is in trouble.
MAX_FAILED_FILES = 10

Item = TypeVar("Item")


class Downloads:
    def __init__(self, session: Session, parallel: int) -> None:
        self._session, self._parallel = session, parallel
        self.failures: list[str] = []

    def each(self, download: Callable[[Item], None], items: Iterable[Item]) -> None:
        """Call `download` on every item. After an error from here, the session is closed."""

        def attempt(item: Item) -> None:
            if (count := len(self.failures)) >= MAX_FAILED_FILES:
                raise FeedError(f"Gave up after {count} failed files. The last: {self.failures[-1]}")
            try:
                download(item)
            except TransientError as error:
                if error.retry_after:  # the server wants a rest, from the other files too
                    raise
                self.failures.append(str(error))

        with ThreadPoolExecutor(self._parallel, "feed-download") as pool:
            try:
                list(pool.map(attempt, items))
            except BaseException:
                self._session.close()  # ends the downloads that the pool would wait for
                raise

    def problem(self, missing: str) -> FeedProblem:
        """What is `missing`, with a cause if a download failed."""
        if self.failures:
            return FeedProblem(f"{missing} {self.failures[0]}")
        return FeedProblem(missing, kind="gap")
