import subprocess
import sys

import pytest
from pydantic import ValidationError

from windloom.ingest.options import ReadOptions


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezone": "Mars/Olympus"}, "not a time zone"),
        ({"timezone": "../etc"}, "not a time zone"),
        ({"timezone": "Europe"}, "not a time zone"),
        ({"timezone": ""}, "not a time zone"),
        ({"columns": {"sped": "x"}}, "not a role"),
        ({"columns": {"speed": " "}}, "needs a column name"),
        ({"encoding": "zlib"}, "not a text encoding"),
        ({"encoding": "unicode_escape"}, "not a text encoding"),
        ({"init_time": "today"}, "not a time"),
        ({"station": "a/b"}, "cannot be a station id"),
    ],
)
def test_bad_options_are_refused_before_any_file_is_read(options, message):
    with pytest.raises(ValidationError, match=message):
        ReadOptions(**options)


def test_options_bring_no_heavy_library():
    code = "import sys, windloom.ingest.options; print({'numpy', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
