// What all charts share: drawing at the width they are given, a legend, a read-out, a table and a download.
//
// A subclass has legend(), table(), records(), which gives the rows of a CSV file,
// draw(width), which gives the SVG, pointAt(x, y), moved(key), which
// gives the cursor after that key, and reading(), which marks the cursor and gives {title, rows, x}.

import { html } from "../dom.js";
import { saveTable } from "../download.js";

const KEYS = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "Home", "End", "PageUp", "PageDown"];

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Plot extends HTMLElement {
  cursor = null;
  #resizing = new ResizeObserver(() => this.#drawnWidth !== this.#area.clientWidth && this.#draw());
  #drawnWidth = 0;
  #legend = html("div", { class: "legend" });
  #area = html("div", { class: "area", tabindex: 0, role: "application", "aria-roledescription": "chart" });
  #readout = html("div", { class: "readout", role: "status" });
  #details = html("details", {}, html("summary", {}, "Table"));
  #download = html("button", { class: "download", type: "button" }, "Download CSV");

  constructor() {
    super();
    const area = this.#area;
    const point = (event) => {
      const box = area.getBoundingClientRect();
      this.#moveTo(this.pointAt(event.clientX - box.left, event.clientY - box.top));
    };
    area.addEventListener("pointermove", point);
    area.addEventListener("pointerdown", point);
    area.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#moveTo(null));
    area.addEventListener("focus", () => this.#moveTo(this.cursor ?? this.moved("Home")));
    area.addEventListener("blur", () => this.#moveTo(null));
    area.addEventListener("keydown", (event) => this.#press(event));
    this.#details.addEventListener("toggle", () => this.#fillTable());
    this.#download.addEventListener("click", () =>
      saveTable(this.spec.title, this.spec.source, this.records()),
    );
  }

  connectedCallback() {
    this.replaceChildren(
      this.#legend,
      html("div", { class: "frame" }, this.#area, this.#readout),
      html("footer", {}, this.#details, this.#download),
    );
    this.#draw();
    this.#resizing.observe(this.#area);
  }

  disconnectedCallback() {
    this.#resizing.disconnect();
  }

  show(spec) {
    const changed = this.isConnected && JSON.stringify(spec) !== JSON.stringify(this.spec);
    this.spec = spec;
    if (changed) {
      this.#draw();
      this.#fillTable();
    }
    return this;
  }

  #draw() {
    this.#drawnWidth = this.#area.clientWidth;
    if (!this.#drawnWidth) return;
    this.#area.ariaLabel = `${this.spec.summary} The arrow keys read the values, and a table follows.`;
    this.#legend.replaceChildren(...this.legend());
    this.#area.replaceChildren(this.draw(this.#drawnWidth));
    this.#moveTo(this.cursor);
  }

  #fillTable() {
    const scroller = { class: "scroller", tabindex: 0, role: "region", "aria-label": this.spec.summary };
    this.#details.querySelector(".scroller")?.remove();
    if (this.#details.open) this.#details.append(html("div", scroller, this.table()));
  }

  #press(event) {
    if (event.key === "Escape") this.#moveTo(null);
    if (!KEYS.includes(event.key) || event.altKey || event.metaKey || event.ctrlKey) return;
    event.preventDefault();
    this.#moveTo(this.moved(this.cursor ? event.key : "Home"));
  }

  #moveTo(cursor) {
    this.cursor = cursor;
    this.classList.toggle("reading", cursor !== null);
    if (!cursor) return this.#readout.replaceChildren();
    const { title, rows, x } = this.reading();
    const row = ([name, value]) => html("div", {}, html("span", {}, name), " ", html("b", {}, value));
    this.#readout.replaceChildren(html("strong", {}, title), ...rows.map(row));
    const width = this.#readout.offsetWidth;
    const beside = x > this.#drawnWidth / 2 ? x - width - 12 : x + 12;
    this.#readout.style.left = `${clamp(beside, 0, this.#drawnWidth - width)}px`;
  }
}
