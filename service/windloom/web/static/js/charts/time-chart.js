// Series over time. marks.js describes a series.

import { html, svg } from "../dom.js";
import { HOUR, MINUTE, now, zone } from "../time.js";
import { label, scale, timeAxis, valueAxis, valueTicks } from "./axes.js";
import { isPoints, marks, swatch } from "./marks.js";
import { Plot, clamp } from "./plot.js";
import { nearest, readingAt, timeName, timesOf, valueRecords, valueTable } from "./readings.js";

export const STEPS = {
  ArrowLeft: -1,
  ArrowRight: 1,
  PageUp: -6,
  PageDown: 6,
  Home: -Infinity,
  End: Infinity,
};

export const highestOf = (rows) => rows.flat().reduce((most, value) => Math.max(most, value ?? 0), 0);

/** The cursor is {time, scenario}. */
class TimeChart extends Plot {
  legend() {
    return this.spec.series.map((series) => html("span", {}, swatch(series), series.name));
  }

  table() {
    return valueTable(this.spec);
  }

  records() {
    return valueRecords(this.spec);
  }

  draw(width) {
    const { series, title, unit, period, height, reach } = this.spec;
    const times = timesOf(series);
    const margin = times.length > 1 || period ? 0 : HOUR;
    const first = times[0] - margin;
    const last = Math.max(...series.map((each) => each.times.at(-1) + each.period)) + margin;
    const scaled = series.filter(({ kind }) => kind !== "crosses");
    const ticks = valueTicks(Math.max(reach, highestOf(scaled.flatMap(({ rows }) => rows))));
    const left = ticks.at(-1) >= 1000 ? 50 : 34;
    const box = { left, right: width - 18, top: 26, bottom: height - 36 };
    const x = scale(first, last, box.left, box.right);
    const onAxis = scale(0, ticks.at(-1), box.bottom, box.top);
    const y = (value) => clamp(onAxis(value), box.top, box.bottom);
    const upright = (kind, at) => svg("line", { class: kind, x1: at, x2: at, y1: box.top, y2: box.bottom });
    const present = x(this.spec.now);
    const showsNow = !this.spec.isRuns && present > box.left && present < box.right;
    Object.assign(this, { x, y, stops: stopsOf(series), rule: upright("cursor", 0) });
    this.bundle = series.find(({ kind }) => kind === "bundle");
    return svg(
      "svg",
      { width, height, "aria-hidden": "true" },
      timeAxis(first, last, x, box, this.spec.zone),
      valueAxis(ticks, y, box, `${title}, ${unit}`),
      series.map((each) => marks(each, x, y)),
      showsNow && [upright("now", present), label("now", present + 4, box.bottom - 6, "start", "day")],
      this.rule,
    );
  }

  pointAt(x, y) {
    const time =
      this.stops[
        nearest(
          this.stops.map((stop) => this.#middle(stop)),
          x,
        )
      ];
    const at = this.bundle && nearest(this.bundle.times, time);
    const heights = this.bundle?.rows.map((row) => (row[at] === null ? null : this.y(row[at]))) ?? [];
    return { time, scenario: nearest(heights, y) };
  }

  moved(key) {
    const { time, scenario } = this.cursor ?? { time: 0, scenario: 0 };
    const at = clamp(nearest(this.stops, time) + (STEPS[key] ?? 0), 0, this.stops.length - 1);
    const count = this.bundle?.rows.length ?? 1;
    return {
      time: this.stops[at],
      scenario: (scenario + ({ ArrowUp: 1, ArrowDown: count - 1 }[key] ?? 0)) % count,
    };
  }

  reading() {
    const { time, scenario } = this.moved();
    const x = this.#middle(time);
    this.rule.setAttribute("transform", `translate(${x})`);
    this.querySelectorAll(".area .bundle path").forEach((path, at) =>
      path.classList.toggle("chosen", at === scenario),
    );
    return { title: timeName(this.spec, time), rows: readingAt(this.spec, time, scenario), x };
  }

  #middle(time) {
    return this.x(time + this.spec.period / 2);
  }
}

/** Where the cursor rests. Observations between the leads would bury the forecast's own values. */
function stopsOf(series) {
  const leads = timesOf(series.filter((each) => !isPoints(each)));
  const isStop = (kind) => (time) => kind !== "dots" || !(time > leads[0] && time < leads.at(-1));
  return timesOf(series.map(({ kind, times }) => ({ times: times.filter(isStop(kind)) })));
}

customElements.define("time-chart", TimeChart);

/** `reach` is a value that the axis must hold. With `isRuns`, the times are starts of runs. */
export function timeChart({ series, period = 0, height = 290, reach = 0, digits = 2, ...rest }) {
  const drawn = series
    .filter((each) => each && each.times.length)
    .map((each) => ({ ...each, period: isPoints(each) ? 0 : period }));
  const clock = { zone: rest.isRuns ? "UTC" : zone(), now: Math.round(now() / (5 * MINUTE)) * 5 * MINUTE };
  return html("time-chart", { class: "plot" }).show({
    series: drawn,
    period,
    height,
    reach,
    digits,
    ...clock,
    ...rest,
  });
}
