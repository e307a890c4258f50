// How far a forecast can be trusted, as badges and notices.

import { linkTo, linkWith } from "../address.js";
import { html } from "../dom.js";
import { capitalised, leadRanges, number } from "../format.js";
import { ago, runName, wallClock } from "../time.js";
import { badge, fact, notice } from "./blocks.js";

const STATES = { fresh: ["good live", "Fresh"], stale: ["bad", "Stale"], none: ["bad", "No forecast"] };
const QUALITY_TONES = { calibrated: "plain", degraded: "warn", uncalibrated: "bad" };
const STATIONS_NAMED = 8;

export const stateBadge = (state) => badge(...STATES[state]);
export const qualityBadge = (quality) => badge(QUALITY_TONES[quality], capitalised(quality));
export const simulatedBadge = (simulated) => simulated && badge("simulated", "Simulated");
export const stationLink = (id, text = id) => html("a", { href: linkTo("stations", id) }, text);

export const forecastBadges = (forecast) => [
  stateBadge(forecast.stale ? "stale" : "fresh"),
  qualityBadge(forecast.quality),
  simulatedBadge(forecast.simulated),
];

export const simulatedNotice = (what) =>
  notice("simulated", "Simulated data.", `${what} made up, not real weather. Do not trade on it.`);

export function stationList(ids) {
  const links = ids.slice(0, STATIONS_NAMED).map((id, at) => [at ? ", " : "", stationLink(id)]);
  return [links, ids.length > STATIONS_NAMED && ` and ${number(ids.length - STATIONS_NAMED)} more`];
}

/** `leads` are all the leads of the run. */
export function reasonList(reasons, leads) {
  const item = ({ message, lead_hours: own, stations }) => {
    const everywhere = leads.every((lead) => own.includes(lead));
    const where = !everywhere && own.length > 0 && ` Leads ${leadRanges(own, leads)}.`;
    return html("li", {}, message, where, stations && [" At ", stationList(stations), "."]);
  };
  return html("ul", { class: "reasons" }, reasons.map(item));
}

function staleNotice(forecast, isChosen) {
  const run = `the run of ${runName(forecast.init_time)}`;
  if (!isChosen) return notice("bad", "Stale.", `This is ${run}. A newer one should exist by now.`);
  const newest = html("a", { href: linkWith({ run: "", day: "", zone: "" }) }, "Show the newest");
  return notice("bad", "Earlier run.", `You chose ${run}, which is no longer current. `, newest);
}

export function forecastNotices(forecast, isChosen) {
  const { quality, reasons, stale, simulated } = forecast;
  // `updateFact` says whether there is an update.
  const findings = forecast.notices.filter(({ code }) => !["not_updated", "ask_for_power"].includes(code));
  const title = quality === "calibrated" ? "Note." : `${capitalised(quality)}.`;
  const tone = quality === "uncalibrated" ? "bad" : "warn";
  return [
    stale && staleNotice(forecast, isChosen),
    (reasons.length > 0 || quality !== "calibrated") &&
      notice(tone, title, reasonList(reasons, forecast.lead_hours)),
    findings.length > 0 && notice("plain", "Screening.", reasonList(findings, forecast.lead_hours)),
    simulated && simulatedNotice("This forecast is"),
  ];
}

export const runFact = ({ init_time: start, issued_at: issued, revision, stale }) =>
  fact("Run", runName(start), `issued ${ago(issued)} · revision ${revision}`, stale ? "bad" : "");

export function updateFact({ updated, observed_until: until }) {
  if (updated === undefined) return null;
  if (!updated) return fact("Updated to", "Not updated", "no usable measurement yet");
  const { clock, timeZoneName } = wallClock(until);
  return fact("Updated to", `${clock} ${timeZoneName}`, `measured ${ago(until)}`);
}
