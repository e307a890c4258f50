// The fan and the scenarios, from replies of the API.

import { sourceOf } from "../download.js";
import { counted, methodName, number, percent } from "../format.js";
import { moment } from "../time.js";
import { highestOf, timeChart } from "./time-chart.js";

export const FAN_LEVELS = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95];

const BANDS = { outer: [0.05, 0.95], middle: [0.1, 0.9], inner: [0.25, 0.75] };

/** The length of the reply's periods, or 0 if it has none or they differ. */
function periodOf({ period_start: starts = [], period_end: ends }) {
  const lengths = new Set(starts.map((start, at) => Date.parse(ends[at]) - Date.parse(start)));
  return lengths.size === 1 ? [...lengths][0] : 0;
}

const timesOf = (reply) => (periodOf(reply) ? reply.period_start : reply.valid_times).map(Date.parse);

/** The first and the last moment that the reply speaks of. */
export const spanOf = ({ period_start: starts, period_end: ends, valid_times: times }) =>
  [(starts ?? times)[0], (ends ?? times).at(-1)].map(Date.parse);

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

const lineOf = (style, name, reply, row) => ({
  kind: "line",
  style,
  name,
  times: timesOf(reply),
  rows: [row],
});

export const expectedOf = (products) => lineOf("expected", "Expected", products, products.expected);
export const issuedOf = (quantiles) =>
  lineOf("issued", "Median as issued", quantiles, quantileAt(quantiles, 0.5));
export const bidOf = (bid) => lineOf("bid", "Bid", bid, bid.power_mw);

export function observedSeries(observations, variable) {
  const { times } = observations;
  const [values, flags] = (variable === "power" ? ["power_mw", "power_flags"] : ["speed", "flags"]).map(
    (name) => observations[name],
  );
  const known = times.map((_, at) => at).filter((at) => values[at] !== null);
  const part = (places) => ({
    times: places.map((at) => Date.parse(times[at])),
    rows: [places.map((at) => values[at])],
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
  const span = spanOf(reply)
    .map((time) => moment(time))
    .join(" to ");
  const lowest = rows.flat().reduce((least, value) => Math.min(least, value ?? least), Infinity);
  const range = `${number(lowest, digits)} to ${number(highestOf(rows), digits)} ${reply.unit}`;
  const summary = `${title}, ${span}. ${what} from ${range}.`;
  return { title, unit: reply.unit, digits, period: periodOf(reply), summary, source: sourceOf(reply) };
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
