// Controls that change a parameter of the address. `choices` are [value, label], and "" is the default.

import { linkWith } from "../address.js";
import { html } from "../dom.js";
import { METHODS, number } from "../format.js";
import { runName } from "../time.js";

export const RUNS_OFFERED = 200;

/** `also` are further parameters to set with it. */
export function switcher(label, param, chosen, choices, also = {}) {
  const link = ([value, text]) =>
    html(
      "a",
      {
        id: `${param}-${value || "default"}`,
        href: linkWith({ [param]: value, ...also }),
        "aria-current": value === (chosen ?? "") && "true",
      },
      text,
    );
  return html("div", { class: "switcher", role: "group", "aria-label": label }, choices.map(link));
}

export function menu(label, param, chosen, choices, also = {}) {
  // An address can name a choice that is not offered, and the menu must not then show another.
  const all =
    !chosen || choices.some(([value]) => value === chosen) ? choices : [...choices, [chosen, chosen]];
  const options = all.map(([value, text]) =>
    html("option", { value, selected: value === (chosen ?? "") }, text),
  );
  const attributes = { id: param, "data-param": param, "data-also": JSON.stringify(also) };
  return html(
    "span",
    { class: "menu" },
    html("label", { for: param }, label),
    html("select", attributes, options),
  );
}

export function methodSwitcher(chosen) {
  const choices = Object.entries(METHODS).map(([method, { name }]) => [method, name]);
  return switcher("Scenario method", "method", chosen, choices);
}

/** The newest run opens updated, and a chosen one as it was issued. */
export const wantsUpdate = ({ updated, run }) => (updated ? updated === "true" : !run);

export const updateSwitcher = (params) =>
  switcher("Measurements", "updated", String(wantsUpdate(params)), [
    ["true", "Updated"],
    ["false", "As issued"],
  ]);

export function runMenu(chosen, issues, also) {
  const starts = [...new Set(issues.filter((issue) => !issue.withdrawn_at).map((issue) => issue.init_time))];
  return menu(
    "Run",
    "run",
    chosen,
    [["", "Newest"], ...starts.map((start) => [start, runName(start)])],
    also,
  );
}

/** The page that the address asks for, or the nearest one that exists. */
export function paging(asked, total, size) {
  const last = Math.max(1, Math.ceil(total / size));
  const page = Math.min(Math.max(1, Number.parseInt(asked, 10) || 1), last);
  const [start, end] = [(page - 1) * size, Math.min(page * size, total)];
  const step = (text, to) => {
    const exists = to >= 1 && to <= last;
    const href = linkWith({ page: exists ? to : page });
    return html("a", { id: `page-${text.toLowerCase()}`, href, "aria-disabled": !exists && "true" }, text);
  };
  const pager = html(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    html("span", { role: "status" }, `${number(start + 1)}–${number(end)} of ${number(total)}`),
    html("div", { class: "switcher" }, step("Previous", page - 1), step("Next", page + 1)),
  );
  return { start, end, pager: last > 1 && pager };
}
