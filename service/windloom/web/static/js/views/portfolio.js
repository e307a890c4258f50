// A portfolio's power and energy, over the whole run or a delivery day.

import { linkWith } from "../address.js";
import { orRefusal, requireSameIssue } from "../api.js";
import { FAN_LEVELS, bidOf, expectedOf, fanChart, spanOf } from "../charts/forecast-charts.js";
import { highestOf } from "../charts/time-chart.js";
import { html } from "../dom.js";
import { amount, counted, methodName, number } from "../format.js";
import {
  card,
  cards,
  empty,
  fact,
  facts,
  heading,
  notice,
  notices,
  numeric,
  table,
} from "../parts/blocks.js";
import {
  RUNS_OFFERED,
  menu,
  paging,
  runMenu,
  switcher,
  updateSwitcher,
  wantsUpdate,
} from "../parts/controls.js";
import * as standing from "../parts/standing.js";
import { HOUR, wholeDays, zone } from "../time.js";
import { askBid, bidCard } from "./bid-card.js";
import { scenarioCard } from "./scenario-card.js";

const STATIONS_PER_PAGE = 8;
const RESOLUTIONS = [
  ["", "1 h"],
  ["PT30M", "30 min"],
  ["PT15M", "15 min"],
];

export async function portfolio(get, { id, params }) {
  const { day, resolution, run, method } = params;
  const chosen = {
    method,
    init_time: run,
    updated: wantsUpdate(params),
    allow_older: params.older === "true",
  };
  const ask = (route, query) => get(["portfolios", id, route], { ...chosen, ...query });
  const { name, stations } = await get(["portfolios", id]);
  const [whole, runs] = await Promise.all([
    orRefusal(ask("scenarios")),
    get(["stations", stations[0], "runs"], { limit: RUNS_OFFERED }),
  ]);
  const title = name || id;
  const subtitle = [name && `${id} · `, counted(stations.length, "station")];
  const controls = [
    day && switcher("Period length", "resolution", resolution === "PT1H" ? "" : resolution, RESOLUTIONS),
    dayMenu(day, whole),
    updateSwitcher(params),
    runMenu(run, runs.items, { day: "", zone: "" }),
  ];
  const form = day ? { delivery_day: day, timezone: zone(), resolution } : {};
  const scenarios = whole.refused ? whole : await orRefusal(ask("scenarios", form));
  if (scenarios.refused) {
    const isNarrowed = day || run || params.method;
    const way =
      isNarrowed &&
      html("a", { href: linkWith({ day: "", run: "", method: "" }) }, "Show the whole newest run");
    const refusal = html(
      "div",
      { class: "card full" },
      empty("This cannot be shown", scenarios.refused, " ", way),
    );
    return { title, content: [heading(title, null, subtitle, controls), cards(refusal)] };
  }

  // N scenarios speak for the levels from 1/(N+1) to N/(N+1) only.
  const levels = FAN_LEVELS.filter(
    (level) => Math.min(level, 1 - level) * (scenarios.values.length + 1) > 1 - 1e-9,
  );
  const [quantiles, products, bid] = await Promise.all([
    ask("quantiles", { ...form, levels: levels.join() }),
    ask("products", form),
    askBid(get, id, { ...chosen, ...form }, params),
  ]);
  requireSameIssue(whole, scenarios, quantiles, products, bid);

  const reach = highestOf(scenarios.values);
  const interpolated = scenarios.interpolated ? ", interpolated between leads" : "";
  const sums = `From ${counted(scenarios.values.length, `${methodName(scenarios.method)} scenario`)}, each summed over the stations.`;
  const about = day
    ? `Means of ${counted(scenarios.valid_times.length, "period")}${interpolated}. ${sums}`
    : sums;
  const raw =
    method === "raw" &&
    notice("warn", "Raw members.", "With this method, no figure on this page is calibrated.");
  const content = [
    heading(
      title,
      standing.forecastBadges(raw ? { ...whole, quality: "uncalibrated" } : whole),
      subtitle,
      controls,
    ),
    notices(standing.forecastNotices(whole, Boolean(run)), raw, olderNotice(whole, chosen.allow_older)),
    facts(productFacts(products), standing.runFact(whole), standing.updateFact(whole)),
    cards(
      card(
        { id: "fan", size: "wide", title: "Power forecast", about },
        fanChart(quantiles, [expectedOf(products), bid?.power_mw && bidOf(bid)], reach),
      ),
      bidCard(bid, scenarios.valid_times.length, params),
      scenarioCard({ scenarios, quantiles, method, reach, size: "wide" }),
      membersCard(whole.stations, params.page),
    ),
  ];
  return { title: whole.stale ? `Stale: ${title}` : title, content };
}

function olderNotice({ reasons }, isAllowed) {
  if (!reasons.some(({ code }) => code === "run_missing" || code === "older_run")) return null;
  const text = isAllowed ? "Use one run at all stations" : "Use the newest run where there is one";
  return notice(
    "warn",
    "Late stations.",
    html("a", { href: linkWith({ older: isAllowed ? "" : "true" }) }, text),
  );
}

function dayMenu(chosen, whole) {
  const days = whole.refused ? [] : wholeDays(...spanOf(whole));
  const choices = days.map(({ date, weekday, dayMonth }) => [date, `${weekday} ${dayMonth}`]);
  return menu("Delivery day", "day", chosen, [["", "Whole run"], ...choices], { zone: zone() });
}

function productFacts(products) {
  const { levels } = products;
  const expected = (name, { mean, quantiles }, unit, tone) => {
    const [low, high] = [0.1, 0.9].map((level) => quantiles[levels.indexOf(level)]);
    const range =
      low === undefined ? "too few scenarios for a range" : `10–90%: ${amount(low)} to ${amount(high)}`;
    return fact(name, `${amount(mean)} ${unit}`, range, tone);
  };
  const [first, last] = spanOf(products);
  const hours = (last - first) / HOUR;
  return [
    expected(`Expected energy in ${number(hours, hours % 1 ? 2 : 0)} h`, products.energy_mwh, "MWh", "main"),
    expected("Mean power", products.mean, "MW"),
    expected("Largest step up", products.max_ramp_up, "MW"),
    expected("Largest step down", products.max_ramp_down, "MW"),
  ];
}

function membersCard(members, page) {
  const { start, end, pager } = paging(page, members.length, STATIONS_PER_PAGE);
  const isSound = ({ quality }) => quality === "calibrated";
  const rows = members
    .toSorted((a, b) => isSound(a) - isSound(b))
    .slice(start, end)
    .map(({ station, quality, revision }) => [
      standing.stationLink(station),
      standing.qualityBadge(quality),
      revision,
    ]);
  const isOneRun = members.every(({ init_time: start }) => start === members[0].init_time);
  const about = isOneRun ? "All are on the same run." : "Some are on an earlier run.";
  return card(
    { id: "members", size: "narrow", title: "Stations", about },
    table("Stations", ["Station", "Quality", numeric("Revision")], rows),
    pager,
  );
}
