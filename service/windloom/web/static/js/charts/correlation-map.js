// The correlation between the errors at any two leads, as a square of colours.

import { html, svg } from "../dom.js";
import { sourceOf } from "../download.js";
import { leadName, number } from "../format.js";
import { numeric, table } from "../parts/blocks.js";
import { label } from "./axes.js";
import { Plot, clamp } from "./plot.js";

const SHADES = 20;
const MARGIN = { left: 34, top: 22, bottom: 36 };
const LARGEST_SIDE = 236;
const MOVES = {
  ...{ ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] },
  ...{ PageUp: [6, 6], PageDown: [-6, -6], Home: [-Infinity, -Infinity], End: [Infinity, Infinity] },
};

/** One path for each shade, not a rectangle for each cell: 360 leads have 129,600. */
function cells(matrix) {
  const outlines = new Map();
  matrix.forEach((values, row) =>
    values.forEach((value, column) => {
      const shade = Math.round(value * SHADES);
      if (shade) outlines.set(shade, `${outlines.get(shade) ?? ""}M${column},${row}h1v1h-1z`);
    }),
  );
  const paint = (shade) => ({
    class: shade > 0 ? "positive" : "negative",
    "fill-opacity": Math.abs(shade) / SHADES,
  });
  return [...outlines].map(([shade, d]) => svg("path", { d, ...paint(shade) }));
}

/** The cursor is [column, row], and rows count from the bottom. */
class CorrelationMap extends Plot {
  legend() {
    return [html("span", {}, "Correlation"), html("span", {}, "−1", html("i", { class: "ramp" }), "+1")];
  }

  table() {
    const { leads, matrix } = this.spec;
    const rows = matrix.map((values, row) => [
      leadName(leads[row]),
      ...values.map((value) => number(value, 2)),
    ]);
    return table("Error correlation", ["Lead", ...leads.map((lead) => numeric(leadName(lead)))], rows);
  }

  records() {
    const { leads, matrix } = this.spec;
    return [["lead_hours", ...leads], ...matrix.map((values, row) => [leads[row], ...values])];
  }

  draw(width) {
    const { leads, matrix } = this.spec;
    const count = leads.length;
    const side = Math.min(width - MARGIN.left - 10, LARGEST_SIDE);
    const left = Math.max(MARGIN.left, Math.round((width - side) / 2));
    const [bottom, cell] = [MARGIN.top + side, side / count];
    const every = [1, 2, 3, 6, 12, 24].find((step) => step * cell >= 28) ?? Math.ceil(28 / cell / 24) * 24;
    const tick = (lead, at) =>
      at % every === 0 && [
        label(String(Number(lead.toFixed(2))), left + (at + 0.5) * cell, bottom + 15),
        label(String(Number(lead.toFixed(2))), left - 6, bottom - (at + 0.5) * cell + 4, "end"),
      ];
    Object.assign(this, {
      left,
      bottom,
      cell,
      marker: svg("rect", { class: "cursor", width: 1, height: 1 }),
    });
    return svg(
      "svg",
      { width, height: bottom + MARGIN.bottom, "aria-hidden": "true" },
      svg("rect", { class: "base", x: left, y: MARGIN.top, width: side, height: side }),
      svg(
        "g",
        { class: "cells", transform: `translate(${left},${bottom}) scale(${cell},${-cell})` },
        cells(matrix),
        this.marker,
      ),
      leads.map(tick),
      label("Lead, h", left - MARGIN.left, 11, "start", "axis-title"),
      label("Lead, h", left + side / 2, bottom + 31, "middle", "axis-title"),
    );
  }

  pointAt(x, y) {
    return this.#inside([(x - this.left) / this.cell, (this.bottom - y) / this.cell].map(Math.floor));
  }

  moved(key) {
    return this.#inside((this.cursor ?? [0, 0]).map((place, axis) => place + MOVES[key][axis]));
  }

  reading() {
    const { leads, matrix } = this.spec;
    const [column, row] = this.#inside(this.cursor);
    this.marker.setAttribute("transform", `translate(${column},${row})`);
    return {
      title: `${leadName(leads[column])} and ${leadName(leads[row])}`,
      rows: [["Correlation", number(matrix[row][column], 2)]],
      x: this.left + (column + 0.5) * this.cell,
    };
  }

  #inside(places) {
    return places.map((place) => clamp(place, 0, this.spec.leads.length - 1));
  }
}

customElements.define("correlation-map", CorrelationMap);

export function correlationMap(model) {
  const { lead_hours: leads, error_correlation: matrix } = model;
  const neighbours = matrix.slice(1).map((values, row) => values[row]);
  const mean = neighbours.reduce((sum, value) => sum + value, 0) / neighbours.length;
  const summary = `Error correlation between leads. Between neighbours it averages ${number(mean, 2)}.`;
  const spec = {
    title: "Error correlation",
    source: sourceOf({ ...model, unit: null }),
    leads,
    matrix,
    summary,
  };
  return html("correlation-map", { class: "plot" }).show(spec);
}
