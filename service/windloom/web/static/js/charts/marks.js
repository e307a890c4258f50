// Draws the series of a time chart. A series is {kind, style, name, times, rows}, with rows[row][time]:
//
//   band    two rows, low and high, with `names`     line    one row
//   bundle  a row for each scenario                  dots    one row
//   crosses one row, with `notes`. They do not stretch the axis, and stop at its ends.
//
// With `period`, a value holds for that long from its time on. Null leaves a gap.

import { svg } from "../dom.js";
import { MINUTE } from "../time.js";

const LONE_WIDTH = 30 * MINUTE;

/** Stretches of points without a gap. */
function stretches({ times, period }, row, x, y) {
  const found = [[]];
  row.forEach((value, at) => {
    if (value === null) return found.push([]);
    const ends = period ? [times[at], times[at] + period] : [times[at]];
    found.at(-1).push(...ends.map((time) => `${x(time).toFixed(1)},${y(value).toFixed(1)}`));
  });
  return found.filter((points) => points.length);
}

// The closing "h0" makes a lone point show as a dot.
const line = (series, row, x, y) =>
  stretches(series, row, x, y)
    .map((points) => `M${points.join("L")}h0`)
    .join("");

const atEachPoint = (shape) => (series, x, y) =>
  stretches(series, series.rows[0], x, y)
    .flat()
    .map((point) => `M${point}${shape}`)
    .join("");

function band(series, x, y) {
  const [low, high] = series.rows.map((row) => stretches(series, row, x, y).flat());
  return `M${[...low, ...high.reverse()].join("L")}Z`;
}

const OUTLINES = {
  band,
  line: (series, x, y) => line(series, series.rows[0], x, y),
  bundle: (series, x, y) => series.rows.map((row) => line(series, row, x, y)),
  dots: atEachPoint("h0"),
  crosses: atEachPoint("m-4,-4l8,8m0,-8l-8,8"),
};

export const isPoints = ({ kind }) => kind === "dots" || kind === "crosses";

/** A run with a single lead would have no width. */
function widened(series) {
  if (series.times.length > 1 || series.period || isPoints(series)) return series;
  return { ...series, times: [series.times[0] - LONE_WIDTH / 2], period: LONE_WIDTH };
}

export function marks(series, x, y) {
  const outlines = [OUTLINES[series.kind](widened(series), x, y)].flat();
  return svg(
    "g",
    { class: `${series.kind} ${series.style}` },
    outlines.map((d) => svg("path", { d })),
  );
}

export function swatch(series) {
  const isPoint = isPoints(series);
  const rows =
    series.kind === "band"
      ? [
          [1, 1],
          [11, 11],
        ]
      : [isPoint ? [6] : [6, 6]];
  const sample = { ...series, period: 0, times: isPoint ? [8] : [1, 15], rows };
  return svg("svg", { width: 16, height: 12, "aria-hidden": "true" }, marks(sample, Number, Number));
}
