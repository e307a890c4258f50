"""Errors whose message is meant for the user: it names the cause and the place."""


class WindloomError(Exception):
    """Base of every error that is shown as a message and not as a traceback.

    Its one argument is that message, which `str(error)` gives back.
    """


class InputError(WindloomError, ValueError):
    """A file, request, argument or setting cannot be used. The message names which, and why."""


class LimitError(InputError):
    """Input is past a stated limit."""


class NotFoundError(WindloomError):
    """The station, run, key or portfolio does not exist."""


class ConflictError(WindloomError):
    """The request is well formed, but what is stored cannot answer it. The message says what is lacking."""


class UnavailableError(WindloomError):
    """The database cannot be used right now."""


class MissingExtraError(WindloomError):
    """An optional library is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(purpose, extra)

    def __str__(self) -> str:
        purpose, extra = self.args
        return f'{purpose} needs the "{extra}" extra. In the Windloom checkout, run: pip install ".[{extra}]"'
