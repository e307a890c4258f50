// How a station's recent forecasts scored against the raw ensemble.

import { timeChart } from "../charts/time-chart.js";
import { html } from "../dom.js";
import { sourceOf } from "../download.js";
import { NO_VALUE, counted, methodName, number, percent } from "../format.js";
import { card, empty, fact, numeric, table } from "../parts/blocks.js";
import { wallClock } from "../time.js";

const SCORES = {
  crps: "CRPS",
  energy: "Energy score",
  variogram_p05: "Variogram, p = 0.5",
  variogram_p1: "Variogram, p = 1",
  daily_mean_crps: "Daily mean CRPS",
  ramp_crps: "Ramp CRPS",
};
const COVERAGES = { coverage_80: "Inside 10–90%", range_coverage: "Inside the range" };

const unitOf = ({ variable }) => (variable === "power" ? "MW" : "m/s");

const signed = (share) => `${share >= 0.005 ? "+" : ""}${percent(share)}`;

/** Empty while the interval of the difference holds zero, or there are too few days for one. */
const verdict = ({ difference_low: low, difference_high: high }) =>
  high < 0 ? "good" : low > 0 ? "bad" : "";

function gain(score) {
  if (score.skill === null) return NO_VALUE;
  const tone = verdict(score);
  return html("span", { class: `gain ${tone}` }, tone ? signed(score.skill) : `(${signed(score.skill)})`);
}

export function skillFact(skill) {
  const crps = skill.scores?.crps;
  if (!Number.isFinite(crps?.skill)) return fact("Skill against raw", "Not scored", "no run has been scored");
  const note = `in CRPS over ${counted(crps.runs, "run")}${verdict(crps) ? "" : ", may be chance"}`;
  return fact("Skill against raw", signed(crps.skill), note, verdict(crps));
}

export function skillCard(skill) {
  const frame = { id: "skill", title: "Recent skill", size: "narrow" };
  if (!skill.runs) {
    return card(
      frame,
      empty("Nothing scored yet", skill.refused ?? "Forecasts are scored as their observations arrive."),
    );
  }
  const { scores } = skill;
  const value = (score) => number(score, score >= 100 ? 1 : 2);
  const rows = [
    ...Object.entries(SCORES).map(([key, name]) => [
      key === "crps" ? `${name}, ${unitOf(skill)}` : name,
      value(scores[key].forecast),
      value(scores[key].raw),
      gain(scores[key]),
    ]),
    ...Object.entries(COVERAGES).map(([key, name]) => [
      name,
      percent(scores[key].forecast),
      percent(scores[key].raw),
      "",
    ]),
  ];
  const days = new Set([skill.first_run, skill.last_run].map((time) => wallClock(time, "UTC").dayMonth));
  const runs = counted(skill.runs, skill.basis === "backfill" ? "backfilled run" : "run");
  const what = skill.variable === "power" ? "Power" : "Wind speed";
  return card(
    { ...frame, about: `${what} in ${runs}, ${[...days].join(" to ")}.` },
    table("Scores", ["Score", ...[methodName(skill.method), "Raw", "Skill"].map(numeric)], rows),
    html("p", { class: "note footnote" }, "Lower scores are better. Skill in brackets could be chance."),
  );
}

export function skillHistoryCard(skill, size) {
  if (!(skill.runs > 1)) return null;
  const times = skill.by_run.map((run) => Date.parse(run.init_time));
  const line = (style, name, key) => ({
    kind: "line",
    style,
    name,
    times,
    rows: [skill.by_run.map((run) => run[key])],
  });
  const series = [line("raw", "Raw ensemble", "raw_crps"), line("median", methodName(skill.method), "crps")];
  const better = skill.by_run.filter((run) => run.crps < run.raw_crps).length;
  const about = `Lower is better. The forecast beat the raw ensemble in ${number(better)} of ${counted(skill.runs, "run")}.`;
  return card(
    { id: "skill-history", title: "CRPS by run", about, size },
    timeChart({
      title: "CRPS",
      unit: unitOf(skill),
      source: sourceOf({ ...skill, unit: unitOf(skill) }),
      summary: `CRPS by run. ${about}`,
      series,
      height: 200,
      isRuns: true,
    }),
  );
}
