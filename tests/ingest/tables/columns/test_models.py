"""Several weather models and heights in one file."""

import re

import pytest

from tests.ingest.tables.helpers import START, zipped


def runs(reading):
    return [(run.nwp, run.height_m, float(run.ensemble.values[0, 0, 0])) for run in reading.runs]


def table(header, *rows):
    return f"station,init_time,lead_hours,{header}\n" + "".join(f"A,{START},1,{row}\n" for row in rows)


@pytest.mark.parametrize("title", ["nwp", "Model", "weather_model"])
def test_a_column_keeps_models_apart(read, blocks, title):
    content = table(f"{title},speed", "icon,1", "gfs,2")
    assert runs(read(content)) == [("icon", None, 1), ("gfs", None, 2)]
    assert runs(read(zipped({"a": table(f"{title},speed", "icon,1"), "b": table("nwp,speed", "gfs,2")}))) == [
        ("gfs", None, 2),
        ("icon", None, 1),
    ]


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("source", "cf", "pf"),
        ("source", "m0.grib2", "m1.grib2"),
        ("origin", "ecmwf-archive", "ecmwf-live"),
        ("model", "gec00", "gep01"),
        ("model", "icon_0", "icon_1"),
    ],
)
def test_labels_of_members_or_deliveries_do_not_split_a_run(read, title, first, second):
    (run,) = read(table(f"{title},member,speed", f"{first},0,1", f"{second},1,2")).runs
    assert (run.nwp, run.ensemble.speed.tolist()) == ("default", [[1, 2]])


def test_the_option_names_the_only_model(read):
    assert runs(read(table("speed", 1))) == [("default", None, 1)]
    assert runs(read(table("model,speed", "x,1"), nwp="icon")) == [("icon", None, 1)]
    assert runs(read(table("source,speed", "run_0300.grib,1", "run_0312.grib,1"))) == [("default", None, 1)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table("nwp,speed", "icon,1", "gfs,2"), {"nwp": "x"}, "holds the weather models 'gfs', 'icon'"),
        (table("nwp,speed", "icon,1"), {"nwp": "gfs"}, "is 'icon', which contradicts --nwp gfs"),
        (table("source,member,speed", "ifs_cf,0,1", "gfs_pf,1,2"), {}, "--columns nwp=source"),
        (table("nwp,speed", "icon,1", ",2"), {}, "line 3.*names no weather model"),
        (table("nwp,speed", "icon,1", "ICON,2"), {}, "nearly the same"),
        (table("provider,member,speed", "dwd,1,1", "noaa,2,2"), {}, "--columns nwp=provider"),
        (table("speed", 1), {"heights": "100,10"}, "does not state the height"),
        (table("ws_100m", 1), {"heights": "100,10"}, "asks for 10 m"),
    ],
)
def test_what_could_mix_models_or_heights_is_refused(refusal, content, options, message):
    assert re.search(message, refusal(content, **options))


@pytest.mark.parametrize(
    "content",
    [
        table("ws_10m,ws_80m,ws_100m", "1,2,3"),
        table("height,speed", "10,1", "80,2", "100,3"),
        zipped({"a": table("ws_10m", 1), "b": table("ws_80m", 2), "c": table("ws_100m", 3)}),
    ],
)
def test_heights_come_in_the_order_asked_for(read, content):
    assert runs(read(content, heights="100,10")) == [("default", 100, 3), ("default", 10, 1)]
    assert runs(read(content, heights=[10, 80])) == [("default", 10, 1), ("default", 80, 2)]


def test_each_model_may_have_its_own_heights(read, refusal):
    content = table("nwp,height,u,v,speed", "icon,10,1,1,", "icon,100,2,2,", "gfs,10,3,3,", "vendor,,4,4,")
    assert runs(read(content, heights="100,10")) == [
        ("icon", 100, 2),
        ("vendor", None, 4),
        ("icon", 10, 1),
        ("gfs", 10, 3),
    ]
    assert "it has wind at 10 m, but --height asks for 100 m" in refusal(content, height=100)
