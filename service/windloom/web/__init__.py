"""The web page and the API's documentation page."""

from fastapi import FastAPI


def mount(app: FastAPI) -> None:
    """Add `/`, `/docs` and `/static/`."""
