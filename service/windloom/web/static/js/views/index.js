// Which view an address names, and the screens without data.
// A view is `async (get, address) => ({title, content})`.

import { Problem } from "../api.js";
import { html } from "../dom.js";
import { code } from "../parts/blocks.js";
import { cycleList, cycleRecord } from "./cycles.js";
import { fleet } from "./fleet.js";
import { portfolio } from "./portfolio.js";
import { portfolioList } from "./portfolio-list.js";
import { station } from "./station.js";

const VIEWS = new Map([
  ["stations", [fleet, station]],
  ["portfolios", [portfolioList, portfolio]],
  ["cycles", [cycleList, cycleRecord]],
]);

const unknown = () => Promise.reject(new Problem(404, "This page has no such address."));

export const viewAt = ({ section, id }) => VIEWS.get(section)?.[id ? 1 : 0] ?? unknown;

export const loading = () => html("p", { class: "loading", role: "status" }, "Loading…");

export function failure(error) {
  const title = error.status === 404 ? "Not found" : error.isAnswer ? "This cannot be shown" : "No answer";
  const content = html(
    "div",
    { id: "failure", class: "card alone" },
    html("h1", {}, title),
    html("p", { role: "alert" }, error.message),
    error.isAnswer
      ? html("a", { href: "#/" }, "Go to the fleet")
      : [
          html("p", { class: "note" }, "The page keeps trying."),
          html("button", { "data-retry": true }, "Try again"),
        ],
  );
  return { title, content };
}

/** The field has no name, so the key cannot end up in an address even if the form were sent. */
export function keyForm(refusal) {
  const field = {
    id: "key",
    type: "password",
    required: true,
    autocomplete: "off",
    "aria-describedby": "key-help",
  };
  const content = html(
    "form",
    { id: "key-form", class: "card alone" },
    html("h1", {}, "This service needs an API key"),
    refusal && html("p", { class: "notice bad", role: "alert" }, refusal),
    html("label", { for: "key" }, "API key"),
    html("input", {
      ...field,
      pattern: "\\s*[!-~]+\\s*",
      title: "A key starts with wl_ and has no spaces or accents.",
    }),
    html("button", { class: "primary" }, "Continue"),
    html("p", { id: "key-help", class: "note" }, [
      "A read key is enough: ",
      code("windloom keys create NAME"),
      " makes one. It is kept until this tab is closed.",
    ]),
  );
  return { title: "API key", content };
}
