// The record of cycles, and of one cycle at each station.

import { linkTo } from "../address.js";
import { html } from "../dom.js";
import { NO_VALUE, counted, number } from "../format.js";
import { card, cards, code, empty, heading, notice, notices, table, twoLines } from "../parts/blocks.js";
import { paging } from "../parts/controls.js";
import { faultList, outcomeCounts, resultBadge } from "../parts/cycle-report.js";
import { qualityBadge, stationLink } from "../parts/standing.js";
import { ago, moment, runName } from "../time.js";

const CYCLES_PER_PAGE = 10;
const OUTCOMES_PER_PAGE = 50;
const TRIGGERS = { command: "by command", api: "through the API", scheduler: "by the scheduler" };

const listing = (label, [first, ...others], rows) =>
  html("div", { class: "listing" }, table(label, [first, ...others.map((name) => ({ name }))], rows));

const duration = ({ started_at: start, finished_at: end }) =>
  end && `took ${number((Date.parse(end) - Date.parse(start)) / 1000, 1)} s`;

export async function cycleList(get, { params }) {
  const { total } = await get(["cycles"], { limit: 1 });
  const { start, pager } = paging(params.page, total, CYCLES_PER_PAGE);
  const { items } = await get(["cycles"], { limit: CYCLES_PER_PAGE, offset: start });
  const rows = items.map((cycle) => [
    twoLines(html("a", { href: linkTo("cycles", cycle.id) }, `Cycle ${cycle.id}`), TRIGGERS[cycle.trigger]),
    resultBadge(cycle.status),
    twoLines(moment(cycle.started_at), [ago(cycle.started_at), duration(cycle)].filter(Boolean).join(" · ")),
    [outcomeCounts(cycle), faultList(cycle)],
  ]);
  const list = rows.length
    ? listing("Cycles", ["Cycle", "Status", "Started", "Outcome"], rows)
    : empty(
        "No cycle has run",
        "The scheduler starts one when a run arrives, and so does ",
        code("windloom run"),
        ".",
      );
  return {
    title: "Cycles",
    content: [
      heading("Cycles", null, "A cycle takes in new data, refits and issues forecasts."),
      cards(card({ id: "cycles", title: counted(total, "cycle") }, list, pager)),
    ],
  };
}

export async function cycleRecord(get, { id, params }) {
  const cycle = await get(["cycles", id]);
  const title = `Cycle ${cycle.id}`;
  const { start, end, pager } = paging(params.page, cycle.outcomes.length, OUTCOMES_PER_PAGE);
  const sources = cycle.sources.map(({ kind, name, result, detail }) => [
    twoLines(name, kind),
    resultBadge(result),
    detail,
  ]);
  const outcomes = cycle.outcomes
    .slice(start, end)
    .map((each) => [
      stationLink(each.station),
      resultBadge(each.outcome),
      each.init_time ? runName(each.init_time) : NO_VALUE,
      each.quality ? qualityBadge(each.quality) : NO_VALUE,
      each.detail ?? (each.revision && `Revision ${each.revision}`),
    ]);
  const started = `Started ${moment(cycle.started_at)} ${TRIGGERS[cycle.trigger]}`;
  const content = [
    heading(title, resultBadge(cycle.status), [started, duration(cycle)].filter(Boolean).join(" · ")),
    notices(cycle.detail && notice("bad", cycle.detail)),
    cards(
      sources.length > 0 &&
        card(
          { id: "sources", title: "Feeds and files" },
          listing("Sources", ["Source", "Result", "Detail"], sources),
        ),
      card(
        { id: "outcomes", title: "Stations", about: outcomeCounts(cycle) },
        outcomes.length > 0 &&
          listing("Outcomes", ["Station", "Outcome", "Run", "Quality", "Detail"], outcomes),
        pager,
      ),
    ),
  ];
  return { title, content };
}
