"""Gathers replayed batches into scores.json, report.html and scenarios.parquet."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import orjson

from windloom.backtest.plan import Plan
from windloom.backtest.replay import Batch
from windloom.backtest.scenario_file import ScenarioFile
from windloom.errors import InputError
from windloom.verification.diagnostics import Section
from windloom.verification.labels import LEFT_OUT_LABELS
from windloom.verification.report import render_report
from windloom.verification.summary import summarise
from windloom.verification.tally import Tally
from windloom.verification.verdict import verdict

FORMAT = 1
SCENARIOS, REPORT, SCORES = "scenarios.parquet", "report.html", "scores.json"


def write_backtest(batches: Iterable[Batch], plan: Plan, output: Path) -> Section:
    """Write the files to the folder `output` and return the content of scores.json.

    If anything fails on the way, the folder stays as it was.
    """
    with _staged(output) as folder:
        scenario_file = ScenarioFile(folder / SCENARIOS)
        summary = summarise_batches(_saving(batches, scenario_file), plan)
        if plan.save_scenarios:
            scenario_file.finish()
        (folder / REPORT).write_text(render_report(summary), encoding="utf-8")
        (folder / SCORES).write_bytes(orjson.dumps(summary, option=orjson.OPT_INDENT_2) + b"\n")
    return summary


def summarise_batches(batches: Iterable[Batch], plan: Plan) -> Section:
    """The content of scores.json."""
    tally = Tally(plan.methods)
    left_out: Counter[str] = Counter()
    stations = set()
    for batch in batches:
        stations.add(batch.station.id)
        left_out += batch.left_out
        for assessment in batch.assessments:
            tally.add(assessment)
    summary = summarise(tally)
    summary["cases"] |= {
        "left_out": {reason: left_out[reason] for reason in LEFT_OUT_LABELS},
        "unscored_stations": sorted(stations - {station["id"] for station in summary["stations"]}),
    }
    return {"format": FORMAT, "settings": plan.settings(), "verdict": verdict(summary)} | summary


def _saving(batches: Iterable[Batch], scenario_file: ScenarioFile) -> Iterator[Batch]:
    for batch in batches:
        for run in batch.saved:
            scenario_file.add(batch.station.id, run)
        yield batch


@contextmanager
def _staged(output: Path) -> Iterator[Path]:
    """A scratch folder whose files replace those in `output` once all of them are written."""
    is_new = False
    try:
        is_new = not output.exists()
        output.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".unfinished-", dir=output) as scratch:
            yield Path(scratch)
            # scores.json goes first and comes last: where it stands, the other files belong to it.
            for name in (SCORES, REPORT, SCENARIOS):
                (output / name).unlink(missing_ok=True)
            for name in (SCENARIOS, REPORT, SCORES):
                if (written := Path(scratch, name)).exists():
                    written.replace(output / name)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {output}: {error.strerror or error}.") from None
    finally:
        if is_new:
            with suppress(OSError):  # it is empty only after a failure
                output.rmdir()
