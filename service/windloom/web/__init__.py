"""The web page and the API's documentation page."""

from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_FOLDER = Path(__file__).parent
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# Trusted Types make the browser refuse to parse any string as HTML.
_PAGE_POLICY = f"{_POLICY}; img-src 'self'; require-trusted-types-for 'script'"
_DOCS_POLICY = f"{_POLICY}; img-src 'self' data:"
# Asking again each time keeps a browser from mixing the modules of two versions.
_REVALIDATE = {"cache-control": "no-cache"}
# The system's own table can be wrong (on Windows, .js is often text/plain), and browsers then refuse.
_MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}


def mount(app: FastAPI) -> None:
    """Add `/`, `/docs`, `/favicon.ico` and `/static/`."""
    for path, file, policy in (
        ("/", "pages/index.html", _PAGE_POLICY),
        ("/docs", "pages/docs.html", _DOCS_POLICY),
        ("/favicon.ico", "static/icon.svg", _POLICY),
    ):
        app.add_route(path, _serving(_FOLDER / file, policy), include_in_schema=False)
    app.mount("/static/swagger", _Assets(directory=str(files("fastapi_offline") / "static")))
    app.mount("/static", _Assets(directory=_FOLDER / "static"))


def _serving(file: Path, policy: str) -> Callable[[Request], Awaitable[Response]]:
    content = file.read_bytes()
    headers = _REVALIDATE | {"content-security-policy": policy, "referrer-policy": "no-referrer"}

    async def endpoint(_request: Request) -> Response:
        return Response(content, headers=headers, media_type=_MEDIA_TYPES[file.suffix])

    return endpoint


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        if "\0" in path:  # older Starlette answers 500
            raise HTTPException(404)
        response = await super().get_response(path, scope)
        response.headers.update(_REVALIDATE)
        if media_type := _MEDIA_TYPES.get(Path(path).suffix):
            response.headers["content-type"] = media_type
        return response
