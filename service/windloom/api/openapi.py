"""Adds to the OpenAPI document what the middleware does: keys, ETags and problem replies."""

from typing import Any

from windloom.api.middleware.guard import is_open
from windloom.api.problems import MEDIA_TYPE, Problem

DESCRIPTION = """Calibrated wind and power quantiles and scenarios.

Times are ISO 8601, and UTC unless they name a zone. Check `stale` and `quality` before you act."""

_PROBLEMS = {
    "400": "The body cannot be parsed.",
    "401": "No valid API key.",
    "403": "The key may not do this.",
    "404": "No such station, portfolio or forecast.",
    "409": "What is stored cannot answer this.",
    "413": "Past a limit.",
    "415": "Not a body that this route takes.",
    "422": "A parameter or the body cannot be used.",
    "429": "Past the key's rate limit: see Retry-After.",
    "503": "The database cannot be used: see Retry-After.",
}
_BODY_ONLY = ("400", "415")


def complete(document: dict[str, Any]) -> None:
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = Problem.model_json_schema()
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    components["responses"] = {
        status: {"description": text, "content": content} for status, text in _PROBLEMS.items()
    }
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            statuses = ["503"] if path == "/ready" else []
            if not is_open(path):
                operation["security"] = [{"key": []}]
                statuses = [s for s in _PROBLEMS if "requestBody" in operation or s not in _BODY_ONLY]
            operation["responses"] |= {
                status: {"$ref": f"#/components/responses/{status}"} for status in statuses
            }
            if method == "get" and path.startswith("/v1/"):
                operation["responses"]["304"] = {"description": "The ETag in If-None-Match is still current."}
