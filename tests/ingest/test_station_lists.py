import json
import re

import pytest

from tests.ingest.tables.helpers import workbook
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.station_lists import read_stations

STATIONS = "id,name,latitude,longitude,height_m\n007,Büsum Nord,54.125,-8.5,100\nB,,,,\n"
EXPECTED = [Station("007", "Büsum Nord", 54.125, -8.5, 100), Station("B")]
DWD_LIST = (
    "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland Abgabe\r\n"
    "----------- --------- --------- ------------- --------- --------- ------------ ---------- ------\r\n"
    "00001 19500101 20260101     812   48.1000    9.2000 Bad Höhe (Alb)     Baden-Württemberg    Frei  \r\n"
    "   22 19500101 20260101      -2   53.5000   10.0000 Hamburg            Hamburg\r\n"
)


@pytest.fixture
def stations(tmp_path):
    def stations(content):
        path = tmp_path / "list"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_stations(path)

    return stations


@pytest.mark.parametrize(
    "content",
    [
        STATIONS,
        ("Our fleet\n\n" + STATIONS.replace(",", ";").replace(".", ",")).encode("cp1252"),
        STATIONS.replace(
            "id,name,latitude,longitude,height_m", "Site ID,Site name,Lat (°),LON,Hub height [m]"
        ),
        STATIONS.replace("54.125,-8.5", "54°07'30\"N,8.5 W"),
        STATIONS.replace("-8.5", "351.5") + "B,,,,\n,,,,\n",
        json.dumps({"items": [vars(station) for station in EXPECTED]}),
        workbook(
            {
                "S": [
                    ["station", "name", "lat", "lng", "height"],
                    ["007", "Büsum Nord", 54.125, -8.5, 100],
                    ["B"],
                ]
            }
        ),
    ],
    ids=range(7),
)
def test_lists_as_people_save_them(stations, content):
    assert stations(content) == EXPECTED


def test_elevation_is_not_the_measuring_height(stations):
    assert stations("id,elevation,altitude\nA,268,268\n") == [Station("A")]
    assert stations(DWD_LIST.encode("latin-1")) == [
        Station("00001", "Bad Höhe (Alb)", 48.1, 9.2),
        Station("00022", "Hamburg", 53.5, 10),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (STATIONS.replace("54.125", "154"), "line 2, column 'latitude': '154'"),
        (STATIONS.replace("54.125", "54 W"), "line 2, column 'latitude'"),
        (STATIONS.replace("-8.5", ""), "without longitude"),
        (STATIONS.replace(",100", ",-3"), "not a height"),
        (STATIONS + "B,Other,,,\n", "line 4: station 'B' is listed above"),
        (STATIONS + "Total,,54.125,-8.5,100\n", "totals"),
        ("id,lat\nA,1\n", "both latitude and longitude"),
        ("lat,lon\n1,1\n", "no column is called id"),
        ("id,name\n", "no stations"),
        (DWD_LIST + "00003 1950", "line 5"),
    ],
)
def test_bad_lists(stations, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        stations(content)


@pytest.mark.parametrize(("title", "capacity"), [("capacity_mw", "48,5"), ("Rated power (kW)", "48500")])
def test_the_fields_of_a_farm(tmp_path, title, capacity):
    (path := tmp_path / "farms").write_text(
        f"id;{title};region;main_nwp;train_from\na;{capacity};north;icon;02.01.1970\nb;;;;\n"
    )
    assert read_stations(path) == [
        Station("a", capacity_mw=48.5, region="north", main_nwp="icon", train_from=86400),
        Station("b"),
    ]
