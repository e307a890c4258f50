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

/** Each row of each series, by level. `at(time)` gives the value and its note, or null. */
function columnsOf({ series: all }) {
  const columns = all.flatMap((series) => {
    const places = new Map(series.times.map((time, at) => [time, at]));
    return series.rows.map((values, row) => ({
      name: rowName(series, row),
      order: series.levels?.[row] ?? 1,
      at: (time) => (places.has(time) ? [values[places.get(time)], note(series, places.get(time))] : null),
    }));
  });
  return columns.sort((a, b) => a.order - b.order);
}

export function valueTable(spec) {
  const columns = columnsOf(spec);
  const text = (cell) => (cell ? number(cell[0], spec.digits) + cell[1] : "");
  const head = [`Values in ${spec.unit}`, ...columns.map(({ name }) => numeric(name))];
  const rows = timesOf(spec.series).map((time) => [
    timeName(spec, time),
    ...columns.map(({ at }) => text(at(time))),
  ]);
  return table(spec.title, head, rows);
}

export function valueRecords(spec) {
  const columns = columnsOf(spec);
  const utc = (time) => new Date(time).toISOString().replace(".000", "");
  return [
    [
      spec.isRuns ? "init_time" : spec.period ? "period_start" : "valid_time",
      ...columns.map(({ name }) => name),
    ],
    ...timesOf(spec.series).map((time) => [utc(time), ...columns.map(({ at }) => at(time)?.[0])]),
  ];
}
