// The fan and the scenarios, from replies of the API.

import { counted, methodName, number, percent } from "../format.js";
import { moment } from "../time.js";
import { highestOf, timeChart } from "./time-chart.js";

export const FAN_LEVELS = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95];

const BANDS = { outer: [0.05, 0.95], middle: [0.1, 0.9], inner: [0.25, 0.75] };

const timesOf = (reply) => reply.valid_times.map(Date.parse);

export const quantileAt = (quantiles, level) => quantiles.values[quantiles.levels.indexOf(level)];

/** Undefined where the reply lacks the levels, as with few scenarios. */
export function bandOf(quantiles, style) {
  const levels = BANDS[style];
  const rows = levels.map((level) => quantileAt(quantiles, level));
  const names = levels.map(percent);
  const name = `${number(levels[0] * 100)}–${names[1]}`;
  return rows[0] && { kind: "band", style, name, names, levels, times: timesOf(quantiles), rows };
}

export const medianOf = (quantiles) => ({
  kind: "line",
  style: "median",
  name: "Median",
  levels: [0.5],
  times: timesOf(quantiles),
  rows: [quantileAt(quantiles, 0.5)],
});

export const expectedOf = (products) => ({
  kind: "line",
  style: "expected",
  name: "Expected",
  times: timesOf(products),
  rows: [products.expected],
});

export function observedSeries({ times, speed, flags }) {
  const known = times.map((_, at) => at).filter((at) => speed[at] !== null);
  const part = (places) => ({
    times: places.map((at) => Date.parse(times[at])),
    rows: [places.map((at) => speed[at])],
  });
  const flagged = known.filter((at) => flags[at] !== "good");
  return [
    {
      kind: "dots",
      style: "observed",
      name: "Observed",
      ...part(known.filter((at) => flags[at] === "good")),
    },
    {
      kind: "crosses",
      style: "flagged",
      name: "Flagged",
      ...part(flagged),
      notes: flagged.map((at) => flags[at]),
    },
  ];
}

function frame(reply, what, rows) {
  const title = reply.variable === "power" ? "Power" : "Wind speed";
  const digits = highestOf(rows) >= 100 ? 1 : 2;
  const span = `${moment(reply.valid_times[0])} to ${moment(reply.period_end?.at(-1) ?? reply.valid_times.at(-1))}`;
  const lowest = rows.flat().reduce((least, value) => Math.min(least, value ?? least), Infinity);
  const range = `${number(lowest, digits)} to ${number(highestOf(rows), digits)} ${reply.unit}`;
  const period = reply.period_end ? Date.parse(reply.period_end[0]) - Date.parse(reply.valid_times[0]) : 0;
  return { title, unit: reply.unit, digits, period, summary: `${title}, ${span}. ${what} from ${range}.` };
}

/** `others` are further series. Charts with the same `reach` share their axis. */
export function fanChart(quantiles, others, reach) {
  const median = medianOf(quantiles);
  const series = [...Object.keys(BANDS).map((style) => bandOf(quantiles, style)), median, ...others];
  return timeChart({ ...frame(quantiles, "The median ranges", median.rows), series, reach });
}

export function scenarioChart(scenarios, quantiles, others, reach) {
  const name = counted(scenarios.values.length, `${methodName(scenarios.method)} scenario`);
  const style = scenarios.method === "raw" ? "raw" : "scenarios";
  const bundle = { kind: "bundle", style, name, times: timesOf(scenarios), rows: scenarios.values };
  const band = bandOf(quantiles, "middle");
  const series = [band && { ...band, style: "outer" }, bundle, ...others];
  return timeChart({ ...frame(scenarios, `${name} range`, scenarios.values), series, reach });
}
