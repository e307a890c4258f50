// The values of a time chart in words: at the cursor, and as a table.

import { number } from "../format.js";
import { numeric, table } from "../parts/blocks.js";
import { MINUTE, moment, wallClock } from "../time.js";
import { isPoints } from "./marks.js";

const NEARBY = 30 * MINUTE;

export function nearest(values, wanted) {
  const distance = (at) => Math.abs((values[at] ?? Infinity) - wanted);
  return values.reduce((best, _, at) => (distance(at) < distance(best) ? at : best), 0);
}

export const timesOf = (series) => [...new Set(series.flatMap(({ times }) => times))].sort((a, b) => a - b);

export function timeName({ period, isRuns }, time) {
  if (!period) return moment(time, isRuns ? "UTC" : undefined);
  return moment(time).replace(/\d\d:\d\d/, (start) => `${start}–${wallClock(time + period).clock}`);
}

const rowName = (series, row) =>
  series.names?.[row] ?? (series.kind === "bundle" ? `Scenario ${row + 1}` : series.name);

const note = (series, at) => (series.notes?.[at] ? ` (${series.notes[at]})` : "");

/** [name, text] pairs. Of a bundle, only the range and the chosen scenario. */
export function readingAt({ series: all, unit, digits }, time, scenario) {
  const text = (value) => `${number(value, digits)} ${unit}`;
  const [forecast, observed] = [[], []];
  for (const series of all.filter(({ times }) => times.length)) {
    const at = nearest(series.times, time);
    const values = series.rows.map((row) => row[at]);
    const isExact = series.times[at] === time;
    if (isPoints(series)) {
      // Observations seldom fall on a lead exactly, so a near one is given with its own time.
      const name = isExact ? series.name : `${series.name} at ${wallClock(series.times[at]).clock}`;
      if (Math.abs(series.times[at] - time) <= NEARBY)
        observed.push([name, text(values[0]) + note(series, at)]);
    } else if (isExact && series.kind === "bundle") {
      const known = values.filter((value) => value !== null);
      forecast.push([rowName(series, scenario), values[scenario]]);
      forecast.push(["Highest", Math.max(...known)], ["Lowest", Math.min(...known)]);
    } else if (isExact) {
      forecast.push(...values.map((value, row) => [rowName(series, row), value]));
    }
  }
  forecast.sort(([, a], [, b]) => b - a);
  return [...forecast.map(([name, value]) => [name, text(value)]), ...observed];
}

export function valueTable(spec) {
  const columns = spec.series.flatMap((series) => {
    const places = new Map(series.times.map((time, at) => [time, at]));
    const cell = (values, at) => (at === undefined ? "" : number(values[at], spec.digits) + note(series, at));
    return series.rows.map((values, row) => ({
      name: rowName(series, row),
      order: series.levels?.[row] ?? 1,
      at: (time) => cell(values, places.get(time)),
    }));
  });
  columns.sort((a, b) => a.order - b.order);
  const head = [`Values in ${spec.unit}`, ...columns.map(({ name }) => numeric(name))];
  const rows = timesOf(spec.series).map((time) => [
    timeName(spec, time),
    ...columns.map(({ at }) => at(time)),
  ]);
  return table(spec.title, head, rows);
}
