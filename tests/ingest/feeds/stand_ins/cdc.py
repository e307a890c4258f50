"""A stand-in for DWD's Climate Data Center."""

import io
import re
import zipfile

import numpy as np

from tests.ingest.feeds.stand_ins.server import Response, StandIn
from windloom.times import DAY, HOUR, to_datetime

_PATHS = {
    "now": r"/10_minutes/wind/now/10minutenwerte_wind_(\d{5})_now\.zip",
    "min": r"/10_minutes/wind/recent/10minutenwerte_wind_(\d{5})_akt\.zip",
    "hourly": r"/hourly/wind/recent/stundenwerte_FF_(\d{5})_akt\.zip",
}


class CdcStandIn(StandIn):
    """`stations` maps DWD's five-digit ids to stations. `recent` holds `days` days, up to yesterday."""

    def __init__(self, stations, days=3):
        super().__init__()
        self.stations, self.days, self.now = stations, days, None

    def publish(self, now):
        """Serve observations up to this moment."""
        self.now = int(now)

    def answer(self, request):
        for series, pattern in _PATHS.items():
            if (found := re.fullmatch(pattern, request.path)) and found[1] in self.stations and self.now:
                return Response(body=self.archive(series, found[1]))
        return Response(404)

    def archive(self, series, dwd_id):
        today, hourly, station = self.now // DAY * DAY, series == "hourly", self.stations[dwd_id]
        first, end = (today, self.now + 1) if series == "now" else (today - self.days * DAY, today)
        times = np.arange(first, end, HOUR if hourly else 600)
        u, v = self.wind(station.latitude or 0, station.longitude or 0, times, 0)
        tens = np.round(np.degrees(np.arctan2(-u, -v)) / 10) % 36
        lines = ["STATIONS_ID;MESS_DATUM;" + ("QN_3;   F;   D;eor" if hourly else "  QN;FF_10;DD_10;eor")]
        for time, speed, direction in zip(times, np.hypot(u, v), tens, strict=True):
            stamp = to_datetime(time).strftime("%Y%m%d%H" if hourly else "%Y%m%d%H%M")
            lines.append(f"{int(dwd_id):11};{stamp};    1;{speed:6.1f};{direction * 10 or 360:4.0f};eor")
        product = "ff_stunde" if hourly else f"zehn_{series}_ff"
        span = "_".join(f"{to_datetime(time):%Y%m%d}" for time in times[[0, -1]])
        with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"Metadaten_Geographie_{dwd_id}.txt", "Stationshöhe".encode("latin-1"))
            archive.writestr(f"produkt_{product}_{span}_{dwd_id}.txt", "\r\n".join(lines) + "\r\n")
        return data.getvalue()
