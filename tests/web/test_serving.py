"""The files as they are served."""

from pathlib import Path

import httpx

from windloom import web

STATIC = Path(web.__file__).with_name("static")
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def test_files_need_no_key_and_stay_out_of_the_openapi_document(api):
    with httpx.Client(base_url=api.base_url, trust_env=False) as anyone:
        for path in ("/", "/docs", "/favicon.ico"):
            policy = anyone.get(path).raise_for_status().headers["content-security-policy"]
            assert "default-src 'none'" in policy
            assert "unsafe" not in policy
        for file in STATIC.rglob("*.*"):
            reply = anyone.get(f"/static/{file.relative_to(STATIC).as_posix()}")
            assert reply.content == file.read_bytes()
            assert reply.headers["content-type"].startswith(TYPES[file.suffix])
            assert reply.headers["cache-control"] == "no-cache"
        for path in ("/static/none.js", "/static/js", "/static/%2e%2e/__init__.py", "/static/%00"):
            assert anyone.get(path).status_code == 404
        paths = anyone.get("/openapi.json").json()["paths"]
    assert not {"/", "/docs", "/favicon.ico", "/static"} & set(paths)
