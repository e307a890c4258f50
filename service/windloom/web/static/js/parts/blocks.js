// The building blocks of every view.

import { html } from "../dom.js";

export const heading = (title, badges, subtitle, controls) =>
  html(
    "div",
    { class: "heading" },
    html("div", {}, html("div", { class: "title" }, html("h1", {}, title), badges), html("p", {}, subtitle)),
    html("div", { class: "controls" }, controls),
  );

/** `size` is its share of a wide screen: "full", "wide" (two thirds) or "narrow". */
export const card = ({ id, title, about, controls, size = "full" }, ...content) =>
  html(
    "section",
    { id, class: `card ${size}`, "aria-labelledby": `${id}-title` },
    html(
      "header",
      {},
      html("div", {}, html("h2", { id: `${id}-title` }, title), about && html("p", {}, about)),
      controls,
    ),
    content,
  );

export const cards = (...content) => html("div", { class: "cards" }, content);

export const facts = (...items) => html("dl", { class: "facts" }, items);

export const fact = (name, value, note, tone = "") =>
  html(
    "div",
    { class: tone },
    html("dt", {}, name),
    html("dd", { class: "value" }, value),
    html("dd", { class: "note" }, note),
  );

/** `tone` is "good", "warn", "bad", "simulated" or "plain". */
export const badge = (tone, text) => html("span", { class: `badge ${tone}` }, text);

export const notice = (tone, title, ...content) =>
  html("div", { class: `notice ${tone}` }, html("strong", {}, title), " ", content);

export const notices = (...items) => html("div", { class: "notices", "aria-live": "polite" }, items);

export const empty = (title, ...content) =>
  html("div", { class: "empty" }, html("strong", {}, title), html("p", {}, content));

export const code = (text) => html("code", {}, text);

/** A column is its name, or {name, kind} where `kind` is a class for its cells. The first names the row. */
export function table(label, columns, rows) {
  const cell = (content, at) =>
    html(
      at ? "td" : "th",
      { scope: !at && "row", class: columns[at].kind, "data-name": columns[at].name },
      content,
    );
  const head = columns.map((column) =>
    html("th", { scope: "col", class: column.kind }, column.name ?? column),
  );
  return html(
    "table",
    { "aria-label": label },
    html("thead", {}, html("tr", {}, head)),
    html(
      "tbody",
      {},
      rows.map((row) => html("tr", {}, row.map(cell))),
    ),
  );
}

export const numeric = (name) => ({ name, kind: "numeric" });

export const twoLines = (first, second) => [html("div", {}, first), html("div", { class: "note" }, second)];
