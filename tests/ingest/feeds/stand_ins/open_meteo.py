"""A stand-in for Open-Meteo's Ensemble API."""

import numpy as np
import orjson

from tests.ingest.feeds.stand_ins.server import Response, StandIn
from windloom.times import HOUR, parse_time

# Members, hours of a run, heights, and the name for meta.json (None if a request can name its run).
MODELS = {
    "icon_d2_eps": (20, 48, (10, 80, 100, 120, 180), "dwd_icon_d2_eps"),
    "ecmwf_ifs025_ensemble": (51, 360, (10, 100), "ecmwf_ifs025_ensemble"),
    "ecmwf_ifs_europe_ensemble": (51, 360, (10, 100, 200), None),
}


def refusal(reason, status=400, **headers):
    return Response(status, orjson.dumps({"error": True, "reason": reason}), headers)


class OpenMeteoStandIn(StandIn):
    """Serves any place north of 40 N. `edit(element)` may change each location of a reply in place.

    `kept` has the older runs of a model that keeps them.
    """

    def __init__(self, model="icon_d2_eps"):
        super().__init__()
        self.model = model
        self.members, self.hours, self.heights, self.meta_name = MODELS[model]
        self.edit, self.kept = lambda element: None, set()
        self.publish(parse_time("2020-01-01"))

    def publish(self, init_time, available=None):
        """Make this the newest run. By default, a feed may take it from 10 minutes after its start."""
        self.announced = self.served = int(init_time)
        self.available = int(available or init_time)

    def answer(self, request):
        if request.path == f"/data/{self.meta_name}/static/meta.json":
            meta = {
                "last_run_initialisation_time": self.announced,
                "last_run_availability_time": self.available,
                "last_run_modification_time": self.available,
                "data_end_time": self.announced + (self.hours + 1) * HOUR,
                "temporal_resolution_seconds": HOUR,
            }
            return Response(body=orjson.dumps(meta))
        if request.path != "/v1/ensemble" or request.query.get("models") != self.model:
            return refusal("Not Found", 404)
        return self._ensemble(request.query)

    def _ensemble(self, query):
        if "run" in query:
            start = int(parse_time(query["run"]))
            if self.meta_name or "start_hour" in query:
                return refusal("The requested model run is not available.")
            if start not in {self.served, *self.kept}:
                return Response(body=b"Unexpected error while streaming data: modelRunUnavailable(model: x)")
            times = start + HOUR * np.arange(int(query["forecast_hours"]))
        else:
            times = np.arange(
                int(parse_time(query["start_hour"])), int(parse_time(query["end_hour"])) + 1, HOUR
            )
        places = np.array([query[key].split(",") for key in ("latitude", "longitude")], float).T.tolist()
        if len(places) == 1 and places[0][0] < 40:
            return refusal("No data is available for this location")
        elements = [self._element(query, *place, times) for place in places]
        for number, element in enumerate(elements):
            element |= {"location_id": number} if number else {}
            self.edit(element)
        body = orjson.dumps(elements if len(elements) > 1 else elements[0])
        return Response(body=body.replace(b'itude":null', b'itude":nan'))

    def _element(self, query, latitude, longitude, times):
        if latitude < 40:
            return {"latitude": None, "longitude": None, "utc_offset_seconds": 0}
        unit, factor = ("m/s", 1) if query.get("wind_speed_unit") == "ms" else ("km/h", 3.6)
        hourly, units = {"time": times.tolist()}, {"time": "unixtime"}
        for variable in query["hourly"].split(","):
            known = int(variable.rpartition("_")[2][:-1]) in self.heights
            for member in range(self.members):
                u, v = self.wind(latitude, longitude, times, member)
                values = np.round(np.degrees(np.arctan2(-u, -v)) % 360)
                if "speed" in variable:
                    values = np.round(np.hypot(u, v) * factor, 2)
                key = variable + (f"_member{member:02}" if member else "")
                hourly[key] = np.where(
                    known & (times <= self.served + self.hours * HOUR), values, np.nan
                ).tolist()
                units[key] = "undefined" if not known else unit if "speed" in variable else "°"
        place = {"latitude": round(latitude, 1), "longitude": round(longitude, 1), "utc_offset_seconds": 0}
        return place | {"hourly_units": units, "hourly": hourly}
