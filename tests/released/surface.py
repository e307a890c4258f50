"""The names that users' programs rely on."""

import inspect

import typer

import windloom
from windloom.cli.app import app
from windloom.settings import Settings


def command_line(command=None, path="windloom"):
    command = command or typer.main.get_command(app)
    yield path
    yield from (
        f"{path} {flag}"
        for p in command.params
        for flag in (*p.opts, *p.secondary_opts)
        if flag.startswith("-")
    )
    for name, below in getattr(command, "commands", {}).items():
        yield from command_line(below, f"{path} {name}")


def setting_names():
    schema = Settings.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        yield from (f"setting {model['title']}.{name}" for name in model["properties"])


def python_names():
    for name in windloom.__all__:
        yield f"python {name}"
        thing = getattr(windloom, name)
        if not (inspect.isclass(thing) and issubclass(thing, Exception)):
            yield from (f"python {name}({argument})" for argument in inspect.signature(thing).parameters)


def api_promises(document):
    """Lines for what callers may use, and lines for what they must send."""
    offered, demanded = set(), set()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method} {path}"
            offered.add(route)
            for place, schema, sent in _schemas(operation):
                for fact in _facts(document, schema, f"{route} {place}"):
                    (demanded if sent and fact.endswith(" required") else offered).add(fact)
            demanded |= {
                f"{route} ?{p['name']} required" for p in operation.get("parameters", ()) if p["required"]
            }
    return offered, demanded


def _schemas(operation):
    for parameter in operation.get("parameters", ()):
        yield f"?{parameter['name']}", parameter["schema"], True
    for name, body in {"body": operation.get("requestBody", {}), **operation["responses"]}.items():
        for media_type, content in body.get("content", {}).items():
            yield f"{name} {media_type}", content.get("schema", {}), name == "body"


def _facts(document, schema, place):
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    yield f"{place}: {schema['type']}" if "type" in schema else place
    yield from (f"{place} = {choice}" for choice in schema.get("enum", ()))
    yield from (f"{place}.{name} required" for name in schema.get("required", ()))
    for name, field in schema.get("properties", {}).items():
        yield from _facts(document, field, f"{place}.{name}")
    for part in (*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())):
        yield from _facts(document, part, place)
