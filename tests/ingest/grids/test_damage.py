"""Whatever the bytes, a reader gives values or a clear error, and goes on working."""

import contextlib
import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.ingest.grids.made_up import MAST, cf_grid, grib, netcdf, pair
from windloom.errors import InputError, LimitError, MissingExtraError
from windloom.ingest.grids.decoder import Decoder
from windloom.ingest.netcdf.classic import check_complete
from windloom.ingest.netcdf.reader import read_netcdf
from windloom.ingest.options import ReadOptions

CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"]


def read_bytes(folder, data):
    (path := folder / "damaged.nc").write_bytes(data)
    return read_netcdf(path, "forecasts", ReadOptions(), [MAST], "run.nc")


def saved(folder, file_format, **keys):
    cf_grid().to_netcdf(path := folder / "whole.nc", format=file_format, engine="netcdf4", **keys)
    return path.read_bytes()


def test_a_grib_file_that_is_cut_short_is_refused(tmp_path):
    whole = pair(range(20), range(20))
    for length in (0, 3, 10, 100, len(whole) // 2 + 4, len(whole) - 30, len(whole) - 1):
        with pytest.raises(InputError, match=r"^run\.grib (is cut short|holds no GRIB)"):
            grib(tmp_path, whole[:length])


@pytest.mark.parametrize("byte", [0, 7, 15, 20], ids=["marker", "edition", "length", "section"])
def test_a_broken_message_in_the_middle_is_not_passed_over(tmp_path, byte):
    second = bytearray(pair(2, 2, member=2))
    second[byte] = 9
    with pytest.raises(InputError, match=r"^run\.grib is cut short or damaged in message 3"):
        grib(tmp_path, pair(1, 1) + second + pair(3, 3, member=3))


@pytest.mark.parametrize("file_format", ["NETCDF4", *CLASSIC])
def test_a_netcdf_file_that_is_cut_short_is_not_read_as_calm(tmp_path, file_format):
    whole = saved(tmp_path, file_format)
    assert read_bytes(tmp_path, whole).runs
    for length in (0, 6, 200, len(whole) // 2, len(whole) - 1):
        with pytest.raises(InputError, match=r"^run\.nc is cut short"):
            read_bytes(tmp_path, whole[:length])


@pytest.mark.parametrize("file_format", CLASSIC)
def test_records_of_a_classic_file_are_counted(tmp_path, file_format):
    whole = saved(tmp_path, file_format, unlimited_dims=["t"])
    check_complete(path := tmp_path / "whole.nc", "run.nc")
    path.write_bytes(whole[:-1])
    with pytest.raises(InputError, match="cut short"):
        check_complete(path, "run.nc")


@pytest.mark.parametrize("kind", ["grib", "NETCDF3_CLASSIC"])
def test_flipped_bytes_give_only_input_errors(tmp_path, kind):
    whole, read = (pair(range(20), 1), grib) if kind == "grib" else (saved(tmp_path, kind), read_bytes)
    draw, refusals = random.Random(0), []
    for _ in range(30):
        data = bytearray(whole)
        data[draw.randrange(min(len(data), 900))] = draw.randrange(256)
        try:
            read(tmp_path, data)
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert not [text for text in refusals if str(tmp_path) in text]
    assert read(tmp_path, whole).runs


def test_the_decoder_outlives_a_crash_a_hang_and_a_lack_of_memory():
    with contextlib.closing(Decoder(stall_seconds=0.3)) as decoder:
        assert decoder.call("a", os.getpid) == decoder.call("b", os.getpid) != os.getpid()
        for fault in ((os.abort,), (time.sleep, 30)):
            with pytest.raises(InputError, match="file seems damaged: the decoder crashed or stalled"):
                decoder.call("file", *fault)
        with pytest.raises(LimitError, match="memory"):
            decoder.call("file", bytes, 2**50)
        assert decoder.call("file", os.write, 1, b"noise") == 5


def test_threads_get_their_own_results(tmp_path):
    def read(number):
        (folder := tmp_path / str(number)).mkdir()
        return grib(folder, pair(number, 0)).runs[0].ensemble.speed.item()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, range(12))) == list(range(12))


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    data = pair(1, 1)
    monkeypatch.setitem(sys.modules, "eccodes", None)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(MissingExtraError, match=r"\[grib\]"):
        grib(tmp_path, data)
    with pytest.raises(MissingExtraError, match=r"\[netcdf\]"):
        netcdf(tmp_path, cf_grid())


def test_a_program_reads_both_formats_and_exits_cleanly(tmp_path):
    (tmp_path / "g").write_bytes(pair(1, 1))
    cf_grid().to_netcdf(tmp_path / "n")
    program = f"""
import pathlib, sys
from windloom.core.data.station import Station
from windloom.ingest.grib.reader import read_grib
from windloom.ingest.netcdf.reader import read_netcdf
from windloom.ingest.options import ReadOptions
for name in "ngn":
    read, kind = (read_grib, []) if name == "g" else (read_netcdf, ["forecasts"])
    assert read(pathlib.Path(name), *kind, ReadOptions(), [{MAST!r}], name).runs
assert not sys.modules.keys() & {{"eccodes", "netCDF4", "pyproj"}}
"""
    done = subprocess.run(
        [sys.executable, "-Wall", "-c", program], cwd=tmp_path, capture_output=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, b"")
