"""The jobs that get killed. Each can be done in the test's process, and by a puppet."""

import os
import shutil
from contextlib import suppress
from dataclasses import replace
from functools import cache

import httpx

from tests.faults.helpers import PUPPET
from tests.support.fleets import (
    START,
    cycle,
    farms,
    fleet,
    forecast_table,
    meter_table,
    observation_table,
    store_farms,
    store_fleet,
)
from windloom.ingest.options import ReadOptions
from windloom.pipeline.cycle.batches import PARALLEL_FROM
from windloom.pipeline.intake import readings
from windloom.times import DAY, HOUR, iso


@cache
def _archives():
    return fleet(stations=PARALLEL_FROM // 40)


@cache
def _files():
    """Name, kind and content. The last one corrects the first, so their order matters."""
    first, second = forecast_table(_archives()[:2]), forecast_table(_archives()[2:4])
    tables = {
        "1.csv": ("forecasts", first),
        "2.csv": ("observations", observation_table(_archives()[:4])),
        "3.csv": ("forecasts", second),
        "4.csv": ("forecasts", first.with_columns(u=first["u"] + 1)),
    }
    return [(name, kind, table.write_csv().encode()) for name, (kind, table) in tables.items()]


class Ingest:
    """`windloom ingest`, with several files."""

    def __init__(self, folder, database, settings):
        self.folder, self.database, self.settings = folder, database, settings
        self.files = self.choose(_files())
        for name, _, content in self.files:
            (folder / name).write_bytes(content)

    def choose(self, files):
        return [file for file in files if file[1] == "forecasts"]

    def ingest_here(self, skip=0):
        """Yields after each file."""
        for name, kind, _ in self.files[skip:]:
            reading = readings.read(self.database, self.folder / name, kind, ReadOptions())
            yield readings.store(self.database, reading, name, create_stations=True)

    def finish_here(self, acknowledged):
        list(self.ingest_here(acknowledged))

    def run_puppet(self, windloom):
        """The process once it has ended, and how many files it acknowledged."""
        names = [name for name, *_ in self.files]
        with windloom.started(*PUPPET, "ingest", "forecasts", *names, "--create-stations") as process:
            process.wait(120)
        return process, process.log.read_text().count(" added, ")


class Post(Ingest):
    """Uploads to `windloom serve`."""

    def choose(self, files):
        return files

    def run_puppet(self, windloom):
        acknowledged = 0
        windloom.env["TMPDIR"] = str(self.folder)
        with windloom.serving(*PUPPET, "serve", "--no-scheduler", "--no-auth") as api:
            with suppress(httpx.TransportError):
                for _, kind, content in self.files:
                    api.post(f"/v1/{kind}?create_stations=true", content=content).raise_for_status()
                    acknowledged += 1
            api.process.wait(120)
        return api.process, acknowledged


class Inbox(Ingest):
    """`windloom run` on a full inbox."""

    def choose(self, files):
        return files

    def __init__(self, folder, database, settings):
        super().__init__(folder, database, settings)
        settings.inbox.mkdir()
        for age, (name, *_) in enumerate(self.files):
            os.utime(shutil.copy(folder / name, settings.inbox), (age, age))

    def finish_here(self, acknowledged):
        cycle(self.database, self.settings)
        assert sorted(path.name for path in self.settings.inbox.glob("done/*")) == [f[0] for f in self.files]

    def run_puppet(self, windloom):
        with windloom.started(*PUPPET, "run") as process:
            process.wait(120)
        return process, len(list(self.settings.inbox.glob("done/*")))


class Cycle:
    """`windloom run` on several batches, with worker processes."""

    def __init__(self, folder, database, settings):
        self.database, self.settings = database, settings
        store_fleet(database, _archives())

    def ingest_here(self):
        return []

    def finish_here(self, acknowledged):
        cycle(self.database, self.settings, since=0)

    def run_puppet(self, windloom):
        with windloom.started(*PUPPET, "run", "--since", "2020-01-01") as process:
            process.wait(120)
        return process, 0


class Refit(Cycle):
    """`windloom run` on a meter file in the inbox, which calls for a refit of learnt power."""

    def __init__(self, folder, database, settings):
        self.database, self.settings = database, settings
        archives = farms(days=35, lead_hours=range(1, 13))
        store_farms(database, archives, observed_until=START - 5 * DAY)
        settings.inbox.mkdir()
        meter_table(archives).write_csv(settings.inbox / "meter.csv")
        os.utime(settings.inbox / "meter.csv", (0, 0))

    def ingest_here(self):
        reading = readings.read(self.database, self.settings.inbox / "meter.csv", None, ReadOptions())
        yield readings.store(self.database, reading, "meter.csv")

    def finish_here(self, acknowledged):
        cycle(self.database, self.settings, since=START - DAY)

    def run_puppet(self, windloom):
        with windloom.started(*PUPPET, "run", "--since", iso(START - DAY)) as process:
            process.wait(120)
        return process, len(list(self.settings.inbox.glob("done/*")))


class Update(Post):
    """Uploads of late and corrected measurements, at a station whose forecast they update."""

    def __init__(self, folder, database, settings):
        (self.archive,) = fleet(stations=1)
        store_fleet(database, [self.archive], observed_until=START)
        cycle(database, settings)
        super().__init__(folder, database, settings)

    def choose(self, files):
        def upload(hours, change):
            part = self.archive.observations.between(START + 1, START + hours * HOUR)
            archive = replace(self.archive, observations=replace(part, speed=part.speed + change))
            return f"{hours}.csv", "observations", observation_table([archive]).write_csv().encode()

        return [upload(2, 0), upload(3, 1), upload(6, 0)]
