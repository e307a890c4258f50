// How the fleet stands.

import { linkTo } from "../address.js";
import { html } from "../dom.js";
import { capitalised, counted, number } from "../format.js";
import { cards, code, empty, fact, facts, heading, notice, notices } from "../parts/blocks.js";
import { TONES, faultList, outcomeCounts } from "../parts/cycle-report.js";
import { simulatedNotice } from "../parts/standing.js";
import { MINUTE, ago, moment, runName } from "../time.js";
import { FILTERS, stationsCard } from "./fleet-stations.js";

// A running scheduler reports every 30 seconds at most.
const SCHEDULER_SILENCE = 3 * MINUTE;

export async function fleet(get, { params }) {
  const status = await get(["status"]);
  const { stations, last_cycle: last } = status;
  const [cycle, list] = await Promise.all([
    last && (last.counts.failed || last.counts.missing)
      ? get(["cycles"], { limit: 1 }).then(({ items }) => items[0])
      : last,
    stations.length ? stationsCard(get, stations, params) : noStations(),
  ]);
  const count = (filter) => stations.filter(FILTERS[filter].matches).length;
  const troubled = count("stale") + count("none");
  const subtitle = `${counted(stations.length, "station")} · run due: ${runName(status.due_run)}`;
  const tile = (filter, note, tone) =>
    fact(FILTERS[filter].name, number(count(filter)), note, `count ${count(filter) ? tone : ""}`);
  return {
    title: troubled ? `(${number(troubled)}) Fleet` : "Fleet",
    content: [
      heading("Fleet", null, subtitle),
      notices(
        lateNotice(status),
        cycle && cycleNotice(cycle),
        serviceNotices(status),
        simulationNotice(stations),
      ),
      facts(
        tile("fresh", "with the run that is due", "good live"),
        tile("stale", "with an older run only", "bad"),
        tile("none", "nothing issued yet", "bad"),
        tile("degraded", "not fully calibrated", "warn"),
        cycleFact(cycle),
        schedulerFact(status),
      ),
      cards(list),
    ],
  };
}

const noStations = () =>
  html(
    "div",
    { class: "card full" },
    empty(
      "No stations yet",
      [
        "Load an ensemble with ",
        code("windloom ingest forecasts FILE --create-stations"),
        ", then issue it with ",
      ],
      [code("windloom run"), ". To look around first, start ", code("windloom demo"), "."],
    ),
  );

function lateNotice({ counts, due_run: due }) {
  const part = (state, text) =>
    counts[state] > 0 && html("a", { href: `#/?show=${state}` }, `${number(counts[state])} ${text}`);
  const [stale, none] = [part("stale", "stale"), part("none", "with no forecast")];
  const title = `The run of ${runName(due)} is missing at ${counted(counts.stale + counts.none, "station")}:`;
  return (stale || none) && notice("bad", title, stale, stale && none && ", ", none, ".");
}

function cycleNotice(cycle) {
  const faults = faultList(cycle);
  const isSound = cycle.status === "succeeded" || cycle.status === "running";
  const title = { failed: "failed", interrupted: "was interrupted" }[cycle.status] ?? "had faults";
  const record = html("a", { href: linkTo("cycles", cycle.id) }, "See its record");
  const tone = TONES[cycle.status] === "bad" ? "bad" : "warn";
  return (faults || !isSound) && notice(tone, `The last cycle ${title}.`, record, faults);
}

const isSilent = ({ now, scheduler_seen_at: seen }) =>
  seen && Date.parse(now) - Date.parse(seen) > SCHEDULER_SILENCE;

function serviceNotices(status) {
  const waiting = Object.entries(status.undelivered_webhooks).filter(([, count]) => count);
  return [
    isSilent(status) &&
      notice("bad", "The scheduler has stopped.", `It was last seen ${moment(status.scheduler_seen_at)}.`),
    waiting.length > 0 &&
      notice(
        "warn",
        "Undelivered webhooks.",
        waiting.map(([name, count]) => `${name}: ${number(count)}`).join(", "),
      ),
  ];
}

function simulationNotice(stations) {
  const count = stations.filter(FILTERS.simulated.matches).length;
  const which = count === stations.length ? "every station" : counted(count, "station");
  return count > 0 && simulatedNotice(`The wind at ${which} is`);
}

function cycleFact(cycle) {
  if (!cycle) return fact("Last cycle", "None yet", "no cycle has run");
  const link = html("a", { href: linkTo("cycles", cycle.id) }, capitalised(cycle.status));
  const tone = cycle.status === "succeeded" ? "" : TONES[cycle.status];
  return fact(
    "Last cycle",
    link,
    `${ago(cycle.finished_at ?? cycle.started_at)} · ${outcomeCounts(cycle)}`,
    tone,
  );
}

function schedulerFact(status) {
  const seen = status.scheduler_seen_at;
  if (!seen) return fact("Scheduler", "Not started", "cycles run on request only");
  return fact(
    "Scheduler",
    isSilent(status) ? "Stopped" : "Running",
    `seen ${ago(seen)}`,
    isSilent(status) ? "bad" : "",
  );
}
