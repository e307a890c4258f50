// What came of a cycle, and what went wrong in it.

import { html } from "../dom.js";
import { capitalised, number } from "../format.js";
import { badge } from "./blocks.js";
import { stationList } from "./standing.js";

const CAUSES_SHOWN = 5;

export const TONES = {
  ...{ running: "plain", succeeded: "good", partial: "warn", failed: "bad", interrupted: "bad" },
  ...{ issued: "good", unchanged: "plain", missing: "warn" },
  ...{ stored: "good", waiting: "plain", "set-aside": "bad" },
};

/** For the status of a cycle, the outcome at a station or the result of a source. */
export const resultBadge = (result) => badge(TONES[result], capitalised(result.replace("-", " ")));

export const outcomeCounts = ({ counts }) =>
  Object.entries(counts)
    .map(([outcome, count]) => `${number(count)} ${outcome}`)
    .join(", ") || "no station runs";

const sourceFault = ({ kind, name, detail }) =>
  capitalised(kind) + (detail.startsWith(name) ? ` ${detail}` : ` ${name}: ${detail}`);

/** A list of the cycle's faults, with the stations that share a cause together, or false if it has none. */
export function faultList({ detail, sources, outcomes = [], outcomes_complete: complete }) {
  const isFault = ({ outcome }) => outcome === "failed" || outcome === "missing";
  const causes = Map.groupBy(
    outcomes.filter(isFault),
    (each) => `${capitalised(each.outcome)}: ${each.detail ?? ""}`,
  );
  const lines = [
    ...sources.filter(({ result }) => TONES[result] === "bad").map(sourceFault),
    ...[...causes].map(([cause, found]) => [
      cause,
      " At ",
      stationList([...new Set(found.map((o) => o.station))]),
      ".",
    ]),
  ];
  const more = lines.length > CAUSES_SHOWN || (complete === false && outcomes.every(isFault));
  const shown = [detail, ...lines.slice(0, CAUSES_SHOWN), more && "The cycle's record has more."].filter(
    Boolean,
  );
  return (
    shown.length > 0 &&
    html(
      "ul",
      { class: "reasons" },
      shown.map((line) => html("li", {}, line)),
    )
  );
}
