"""Gathers replayed batches into scores.json, report.html and the Parquet files."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import orjson

from windloom.backtest.batch import Batch
from windloom.backtest.plan import Plan
from windloom.backtest.tables import quantile_file, scenario_file
from windloom.errors import InputError
from windloom.verification.labels import LEFT_OUT_LABELS
from windloom.verification.report import render_report
from windloom.verification.summary.diagnostics import Section
from windloom.verification.summary.ledger import Ledger
from windloom.verification.summary.sections import summarise
from windloom.verification.summary.tally import Tally
from windloom.verification.summary.verdict import verdict

REPORT = "report.html"
_SCENARIOS, _QUANTILES, _SCORES = "scenarios.parquet", "quantiles.parquet", "scores.json"
_FORMAT = 1
_MOST_FAILURES_NAMED = 3


def write_backtest(batches: Iterable[Batch], plan: Plan, output: Path) -> Section:
    """Write the files to the folder `output` and return the content of scores.json.

    If anything fails on the way, the folder stays as it was.
    """
    with _staged(output) as folder:
        summary = summarise_batches(_saving(batches, plan, folder), plan)
        (folder / REPORT).write_text(render_report(summary), encoding="utf-8")
        (folder / _SCORES).write_bytes(orjson.dumps(summary, option=orjson.OPT_INDENT_2) + b"\n")
    return summary


def summarise_batches(batches: Iterable[Batch], plan: Plan) -> Section:
    """The content of scores.json."""
    tally, ledger = Tally(plan.methods), Ledger()
    left_out: Counter[str] = Counter()
    failures: Counter[str] = Counter()
    stations: set[str] = set()
    for batch in batches:
        stations.add(batch.station.id)
        left_out += batch.left_out
        failures += batch.failures
        ledger.merge(batch.ledger)
        for assessment in batch.assessments:
            tally.add(assessment, pooled=not batch.is_portfolio)
    settings = plan.settings()
    summary: Section = {"settings": settings} | summarise(tally, ledger, settings["unit"])
    summary["cases"] |= {
        "left_out": {reason: left_out[reason] for reason in LEFT_OUT_LABELS},
        "failures": dict(failures.most_common(_MOST_FAILURES_NAMED)),
        "unscored_stations": sorted(stations - {station["id"] for station in summary["stations"]}),
    }
    return {"format": _FORMAT, "settings": settings, "verdict": verdict(summary)} | summary


def _saving(batches: Iterable[Batch], plan: Plan, folder: Path) -> Iterator[Batch]:
    scenarios, quantiles = (
        scenario_file(folder / _SCENARIOS, plan.variable),
        quantile_file(folder / _QUANTILES),
    )
    for batch in batches:
        scenarios.add(batch.station.id, batch.scenarios)
        quantiles.add(batch.station.id, batch.quantiles)
        yield batch
    if plan.save_scenarios:
        scenarios.finish()
    if plan.save_quantiles:
        quantiles.finish()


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
            for name in (_SCORES, REPORT, _SCENARIOS, _QUANTILES):
                (output / name).unlink(missing_ok=True)
            for name in (_SCENARIOS, _QUANTILES, REPORT, _SCORES):
                if (written := Path(scratch, name)).exists():
                    written.replace(output / name)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {output}: {error.strerror or error}.") from None
    finally:
        if is_new:
            with suppress(OSError):  # it is empty only after a failure
                output.rmdir()
