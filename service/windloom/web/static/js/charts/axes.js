// Scales, ticks and axes.

import { svg } from "../dom.js";
import { number } from "../format.js";
import { HOUR, wallClock, wholeHours } from "../time.js";

const TICK_SPACING = 58;

export const scale = (from, to, start, end) => (value) =>
  start + ((value - from) / (to - from)) * (end - start);

export const label = (text, x, y, anchor = "middle", kind = null) =>
  svg("text", { x, y, "text-anchor": anchor, class: kind }, text);

/** Round values from zero to `highest` or just past it. */
export function valueTicks(highest) {
  const rough = Math.max(highest, 0.05) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  return Array.from({ length: Math.ceil((rough * 6) / step) + 1 }, (_, at) => at * step);
}

export function valueAxis(ticks, y, box, title) {
  const digits = Math.max(0, -Math.floor(Math.log10(ticks[1])));
  const tick = (value) => [
    svg("line", { class: value ? "grid" : "base", x1: box.left, x2: box.right, y1: y(value), y2: y(value) }),
    svg("text", { x: box.left - 8, y: y(value), dy: 4, "text-anchor": "end" }, number(value, digits)),
  ];
  return svg("g", { class: "value-axis" }, ticks.map(tick), label(title, 0, 11, "start", "axis-title"));
}

export function timeAxis(first, last, x, box, zone) {
  const least = ((last - first) / HOUR / (box.right - box.left)) * TICK_SPACING;
  const step = [1, 2, 3, 6, 12, 24].find((hours) => hours >= least) ?? Math.ceil(least / 24) * 24;
  const ticks = wholeHours(first, last, zone)
    .map((time) => ({ time, ...wallClock(time, zone) }))
    .filter(({ hour }) => hour % Math.min(step, 24) === 0)
    .filter((_, at) => step <= 24 || at % (step / 24) === 0);
  const tick = ({ time, hour, clock, weekday, dayMonth }, at) => {
    const isMidnight = hour === "00";
    const isDated = isMidnight || (at === 0 && ticks.every((other) => other.hour !== "00"));
    return [
      svg("line", {
        class: isMidnight && step < 24 ? "base" : "grid",
        x1: x(time),
        x2: x(time),
        y1: box.top,
        y2: box.bottom + 4,
      }),
      label(step < 24 ? clock : dayMonth, x(time), box.bottom + 17),
      step < 24 &&
        isDated &&
        label(`${weekday} ${dayMonth}`, Math.min(x(time), box.right - 14), box.bottom + 31, "middle", "day"),
    ];
  };
  return svg(
    "g",
    { class: "time-axis" },
    ticks.map(tick),
    label(`Time in ${zone}`, box.right, 11, "end", "axis-title"),
  );
}
