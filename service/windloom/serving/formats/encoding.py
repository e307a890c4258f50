"""A document in the format that was chosen."""

from windloom.serving.formats.blocks import blocks_of
from windloom.serving.formats.body import Body
from windloom.serving.formats.json import json_body
from windloom.serving.outlook import Document


def encode(document: Document, form: str) -> Body:
    """`form` is json, csv or parquet."""
    if form == "json":
        return json_body(document)
    from windloom.serving.formats.tables import table_body  # brings Polars

    always = ("station", "quality", "detail") if "items" in document else ()
    return table_body(blocks_of(document), form, always)
