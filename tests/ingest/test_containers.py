"""gzip, bz2 and zip."""

import bz2
import gzip
import lzma
import re

import pytest

from tests.ingest.tables.helpers import (
    FORECAST,
    FORECASTS,
    OBSERVATIONS,
    OBSERVED,
    START,
    forecast,
    hourly,
    observed,
    speeds,
    zipped,
)
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions

DATA = OBSERVATIONS.encode()
PACKED = {
    "gzip": gzip.compress(DATA),
    "gzip in two members": gzip.compress(DATA[:40]) + gzip.compress(DATA[40:]),
    "bz2": bz2.compress(DATA),
    "zip": zipped({"../../wind.csv": DATA, "README.txt": "hello", "__MACOSX/._wind.csv": b"\0\5", "d/": ""}),
    "gzip in zip": zipped({"wind.csv.gz": gzip.compress(DATA)}),
}


@pytest.mark.parametrize("form", PACKED)
def test_packed_files_are_read_whole_or_refused(read, refusal, form, tmp_path, monkeypatch):
    (scratch := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    assert observed(read(PACKED[form])) == OBSERVED
    assert "cut off" in refusal(PACKED[form][:-6])
    assert {path.name for path in tmp_path.rglob("*")} == {"a", "b", "spooled"}


def test_a_run_spread_over_an_archive_is_joined(read):
    head = "station,init_time,lead_hours,member"
    files = {
        f"{name}_{lead}_{member}.csv": f"{head},{name}\nA,{START},{lead},{member},{value}\n"
        for (_, _, lead, member), cell in FORECAST.items()
        for name, value in cell.items()
    }
    reading = read(zipped(files | {"again.csv": FORECASTS}))
    assert len(reading.runs) == 1
    assert forecast(reading) == FORECAST


def test_files_in_an_archive_must_agree(read, refusal):
    content = zipped({"a.csv": hourly("speed", 1, 2), "b.csv": hourly("speed", 1, 3, 4)})
    assert re.match(r"upload/b.csv: it gives 3 .*T01:00:00Z.* gives 2.*--duplicates", refusal(content))
    assert speeds(read(content, duplicates="first")) == [1, 2, 4]
    assert speeds(read(content, duplicates="last")) == [1, 3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({}), "no data file"),
        (zipped({"a": OBSERVATIONS, "b": FORECASTS}), "both forecasts and observations"),
        (zipped({"a": OBSERVATIONS, "b": hourly("speed", "x")}), "upload/b, line 2"),
        (zipped({"a": FORECASTS, "b": FORECASTS.replace("4.5", "5")}), "lead 3 h"),
        (
            zipped({"a": FORECASTS.replace("u,v", "u10,v10"), "b": FORECASTS.replace("u,v", "u80,v80")}),
            "heights",
        ),
        (gzip.compress(b""), "empty"),
        (lzma.compress(DATA), "xz"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as xlsx"),
    ],
    ids=range(8),
)
def test_unusable_containers(refusal, content, message):
    assert message in refusal(content)


def test_grib_files_in_an_archive_are_read_as_one(read, shared):
    grib = (shared / "formats/grib/ecmwf_ens_10uv_2members.grib2").read_bytes()
    cut, stations = grib.index(b"7777GRIB") + 4, [Station("A", None, 54.0149, 6.5876, 10)]
    archive = zipped({"first.bz2": bz2.compress(grib[:cut]), "rest": grib[cut:]})
    assert forecast(read(archive, stations=stations)) == forecast(read(grib, stations=stations))


def test_what_is_no_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match=path.name):
            read_file(path, None, ReadOptions())


def test_a_folder_is_refused_with_the_way_to_its_files(tmp_path):
    with pytest.raises(InputError, match=r"archive: it is a folder.*archive/\*\.csv"):
        read_file(tmp_path, "forecasts", ReadOptions(), (), "archive")
