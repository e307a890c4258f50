"""Small made-up tables, and readings as plain values that tests can compare."""

import io
import zipfile

import numpy as np
import xlsxwriter

from windloom.times import iso

OBSERVATIONS = (
    "station,time,speed,direction\n"
    "007,2026-03-13T00:00:00Z,3.5,270\n"
    "007,2026-03-13T01:00:00Z,4.25,\n"
    "Büsum,2026-03-13T00:00:00Z,0,0\n"
)
OBSERVED = [
    ("007", "2026-03-13T00:00:00Z", 3.5, 270),
    ("007", "2026-03-13T01:00:00Z", 4.25, None),
    ("Büsum", "2026-03-13T00:00:00Z", 0, 0),
]

START = "2026-03-13T00:00:00Z"
FORECASTS = (
    "station,init_time,lead_hours,member,u,v\n"
    f"A,{START},0,0,1.5,-1\n"
    f"A,{START},0,1,2.5,-2\n"
    f"A,{START},3,0,3.5,-3\n"
    f"A,{START},3,1,4.5,-4\n"
)
FORECAST = {
    ("A", START, 0, "0"): {"u": 1.5, "v": -1},
    ("A", START, 0, "1"): {"u": 2.5, "v": -2},
    ("A", START, 3, "0"): {"u": 3.5, "v": -3},
    ("A", START, 3, "1"): {"u": 4.5, "v": -4},
}


def rounded(value):
    return None if np.isnan(value) else round(float(value), 3)


def observed(reading):
    return [
        (station, iso(time), rounded(speed), rounded(direction))
        for station, series in reading.observations.items()
        for time, speed, direction in zip(series.times, series.speed, series.direction, strict=True)
    ]


def times(reading):
    return [row[1] for row in observed(reading)]


def speeds(reading):
    return [row[2] for row in observed(reading)]


def forecast(reading):
    """The known values by station, start, lead and member."""
    cells = {}
    for run in reading.runs:
        ensemble = run.ensemble
        for lead, member, component in np.argwhere(~np.isnan(ensemble.values)):
            key = run.station, iso(run.init_time), float(ensemble.lead_hours[lead]), ensemble.members[member]
            value = rounded(ensemble.values[lead, member, component])
            cells.setdefault(key, {})[ensemble.components[component]] = value
    return cells


def hourly(header, *rows):
    """Observations at station A, an hour apart, with these further columns."""
    lines = [f"A,2026-03-13T{hour:02}:00Z,{row}\n" for hour, row in enumerate(rows)]
    return f"station,time,{header}\n" + "".join(lines)


def stamped(*stamps, header="time"):
    """Observations at station A with these stamps, and speeds that count up from 1."""
    return f"station;{header};speed\n" + "".join(f"A;{stamp};{n}\n" for n, stamp in enumerate(stamps, 1))


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(sheets, origin=(0, 0)):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yy hh:mm", "in_memory": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(origin[0] + number, origin[1], row)
    return buffer.getvalue()


def parquet(frame):
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()
