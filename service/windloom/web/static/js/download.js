// Hands the user a file.
import { html } from "./dom.js";

const URL_LIFETIME_MS = 60_000;

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name.replace(/[^\p{L}\p{N}._-]+/gu, "-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_LIFETIME_MS);
}

function cell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run a text that starts like a formula.
  const text = value.replace(/^[=+@-]/, "'$&");
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** `source` says where the numbers are from. It becomes columns of its own, as in the API's CSV. */
export function saveTable(title, source, [head, ...rows]) {
  const lines = [[...Object.keys(source), ...head], ...rows.map((row) => [...Object.values(source), ...row])];
  const text = lines.map((line) => `${line.map(cell).join(",")}\n`).join("");
  const name = [source.station ?? source.portfolio, title.toLowerCase()].filter(Boolean).join("-");
  saveFile(`${name}.csv`, new Blob([text], { type: "text/csv" }));
}

const SOURCE = [
  ...["station", "portfolio", "init_time", "revision", "observed_until"],
  ...["quality", "stale", "simulated", "unit"],
];

export const sourceOf = (reply) =>
  Object.fromEntries(
    SOURCE.filter((name) => (reply[name] ?? null) !== null).map((name) => [name, reply[name]]),
  );
