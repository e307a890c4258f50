// A station's fan, small enough for a row of a table.

import { svg } from "../dom.js";
import { scale } from "./axes.js";
import { bandOf, medianOf } from "./forecast-charts.js";
import { marks } from "./marks.js";

const [WIDTH, HEIGHT] = [168, 32];

/** `highest` is the top of the scale. */
export function sparkline(quantiles, highest) {
  const median = medianOf(quantiles);
  const x = scale(median.times[0], median.times.at(-1) + 1, 1, WIDTH - 1);
  const y = scale(0, highest || 1, HEIGHT - 1, 1);
  return svg(
    "svg",
    { class: "sparkline", width: WIDTH, height: HEIGHT, "aria-hidden": "true" },
    svg("line", { class: "base", x1: 0, x2: WIDTH, y1: HEIGHT - 0.5, y2: HEIGHT - 0.5 }),
    marks(bandOf(quantiles, "middle"), x, y),
    marks(median, x, y),
  );
}
