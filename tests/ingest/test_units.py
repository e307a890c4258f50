import math

import pytest

from windloom.ingest.units import parse_unit


@pytest.mark.parametrize(
    ("spellings", "factor"),
    [
        ("m/s|m s-1|m s**-1|metres per second|m.s^-1|MW|MWh|degree_true|°|degT", 1),
        ("0.1 m/s|1/10 m/s|tenths of m/s|dm/s|0,1 m/s|tenths of a metre per second", 0.1),
        ("cm/s|0.01 m/s|cm s-1", 0.01),
        ("km/h|km h-1|kph", 1000 / 3600),
        ("mp/h|miles/hour|mph", 1609.344 / 3600),
        ("0.1 kn|tenths of knots", 185.2 / 3600),
        ("10s deg|10's deg|tens of degrees|10 deg", 10),
        ("rad|radians", 180 / math.pi),
        ("kW|kWh|kilowatts|kW h", 1e-3),
    ],
)
def test_spellings_and_scales(spellings, factor):
    assert {text: parse_unit(text).factor for text in spellings.split("|")} == pytest.approx(
        dict.fromkeys(spellings.split("|"), factor)
    )


@pytest.mark.parametrize("text", ["Bft", "m/s*10", "10 m/s", "0.5 m/s", "°C", "W/m2", "kvar", "m", ""])
def test_what_is_not_understood_has_no_factor(text):
    assert parse_unit(text) is None
