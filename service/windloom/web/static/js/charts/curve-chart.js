// The learnt power curve, over the meter's readings against the forecast wind.
import { html, svg } from "../dom.js";
import { sourceOf } from "../download.js";
import { number } from "../format.js";
import { numeric, table } from "../parts/blocks.js";
import { label, scale, valueAxis, valueTicks } from "./axes.js";
import { marks, swatch } from "./marks.js";
import { Plot, clamp } from "./plot.js";
import { nearest } from "./readings.js";
import { STEPS } from "./time-chart.js";

const HEIGHT = 290;
const COLUMNS = { low_mw: "10%", power_mw: "Median", high_mw: "90%" };

/** The cursor is {at}, a point of the curve. A series' `times` are speeds here. */
class CurveChart extends Plot {
  get #series() {
    const { curve, scatter } = this.spec;
    return [
      { kind: "dots", style: "scatter", name: "Meter", times: scatter.speed, rows: [scatter.power_mw] },
      {
        kind: "band",
        style: "middle",
        name: "10–90%",
        times: curve.speed,
        rows: [curve.low_mw, curve.high_mw],
      },
      { kind: "line", style: "median", name: "Learnt curve", times: curve.speed, rows: [curve.power_mw] },
    ];
  }

  legend() {
    return this.#series.map((series) => html("span", {}, swatch(series), series.name));
  }

  table() {
    const { curve } = this.spec;
    const row = (speed, at) => [
      number(speed, 1),
      ...Object.keys(COLUMNS).map((key) => number(curve[key][at], 1)),
    ];
    const head = ["Wind in m/s, power in MW", ...Object.values(COLUMNS).map(numeric)];
    return table(this.spec.title, head, curve.speed.map(row));
  }

  records() {
    const { curve, scatter } = this.spec;
    return [
      ["series", "speed", "power_mw", "low_mw", "high_mw"],
      ...curve.speed.map((speed, at) => [
        "curve",
        speed,
        curve.power_mw[at],
        curve.low_mw[at],
        curve.high_mw[at],
      ]),
      ...scatter.speed.map((speed, at) => ["meter", speed, scatter.power_mw[at], null, null]),
    ];
  }

  draw(width) {
    const { curve, scatter, capacity } = this.spec;
    const [speeds, powers] = [valueTicks(Math.max(...curve.speed, ...scatter.speed)), valueTicks(capacity)];
    const box = { left: powers.at(-1) >= 1000 ? 50 : 34, right: width - 12, top: 26, bottom: HEIGHT - 36 };
    const y = scale(0, powers.at(-1), box.bottom, box.top);
    this.x = scale(0, speeds.at(-1), box.left, box.right);
    this.rule = svg("line", { class: "cursor", y1: box.top, y2: box.bottom });
    return svg(
      "svg",
      { width, height: HEIGHT, "aria-hidden": "true" },
      valueAxis(powers, y, box, "Power, MW"),
      speeds.map((speed) => label(number(speed), this.x(speed), box.bottom + 17)),
      label("Forecast wind, m/s", (box.left + box.right) / 2, box.bottom + 32, "middle", "axis-title"),
      this.#series.map((series) => marks(series, this.x, (value) => clamp(y(value), box.top, box.bottom))),
      this.rule,
    );
  }

  pointAt(x) {
    return { at: nearest(this.spec.curve.speed.map(this.x), x) };
  }

  moved(key) {
    return { at: clamp((this.cursor?.at ?? 0) + (STEPS[key] ?? 0), 0, this.spec.curve.speed.length - 1) };
  }

  reading() {
    const [{ curve }, { at }] = [this.spec, this.moved()];
    const x = this.x(curve.speed[at]);
    this.rule.setAttribute("transform", `translate(${x})`);
    const rows = Object.entries(COLUMNS).map(([key, name]) => [name, `${number(curve[key][at], 1)} MW`]);
    return { title: `${number(curve.speed[at], 1)} m/s`, rows: rows.reverse(), x };
  }
}

customElements.define("curve-chart", CurveChart);

export function curveChart(model) {
  const { curve, scatter, capacity_mw: capacity } = model.coefficients.learnt;
  const summary = "Learnt power against the forecast wind speed, with past meter readings.";
  const spec = { title: "Power curve", summary, source: sourceOf(model), curve, scatter, capacity };
  return html("curve-chart", { class: "plot" }).show(spec);
}
