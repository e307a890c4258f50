// The fleet's stations: searched, filtered and paged here, with those in trouble first.

import { requireSameIssue } from "../api.js";
import { quantileAt } from "../charts/forecast-charts.js";
import { sparkline } from "../charts/sparkline.js";
import { highestOf } from "../charts/time-chart.js";
import { html } from "../dom.js";
import { number } from "../format.js";
import { card, empty, table, twoLines } from "../parts/blocks.js";
import { paging, switcher } from "../parts/controls.js";
import { qualityBadge, reasonList, simulatedBadge, stateBadge, stationLink } from "../parts/standing.js";
import { ago, moment, runName } from "../time.js";

const PAGE_SIZE = 25;
const COLUMNS = [
  "Station",
  { name: "Status", kind: "standing" },
  { name: "Forecast", kind: "outlook" },
  { name: "Run" },
  { name: "Last observation" },
];

export const FILTERS = {
  fresh: { name: "Fresh", matches: ({ state }) => state === "fresh" },
  stale: { name: "Stale", matches: ({ state }) => state === "stale" },
  none: { name: "No forecast", matches: ({ state }) => state === "none" },
  degraded: { name: "Degraded", matches: ({ forecast }) => forecast && forecast.quality !== "calibrated" },
  simulated: { name: "Simulated", matches: ({ simulated, forecast }) => simulated || forecast?.simulated },
};

const urgency = ({ state, forecast, findings }) =>
  ({ stale: 5, none: 4 })[state] ??
  { uncalibrated: 3, degraded: 2 }[forecast.quality] ??
  Math.sign(findings.length);

const hasPower = (station) => Boolean(station.last_meter_reading || station.has_power_curve);

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function matching(stations, search, filter) {
  const words = folded(search).split(/\s+/).filter(Boolean);
  const isNamed = ({ id, name }) => words.every((word) => folded(`${id} ${name ?? ""}`).includes(word));
  return stations
    .filter((station) => (!filter || FILTERS[filter].matches(station)) && isNamed(station))
    .sort((a, b) => urgency(b) - urgency(a));
}

export async function stationsCard(get, stations, { q: search = "", show, page }) {
  const filter = Object.hasOwn(FILTERS, show) ? show : "";
  const found = matching(stations, search, filter);
  const { start, end, pager } = paging(page, found.length, PAGE_SIZE);
  const shown = found.slice(start, end);
  const fansOf = async (variable) => {
    const ids = shown
      .filter((each) => each.forecast && hasPower(each) === (variable === "power"))
      .map(({ id }) => id);
    return ids.length
      ? (await get(["quantiles"], { station: ids, variable, levels: "0.1,0.5,0.9" })).items
      : [];
  };
  const [speeds, powers] = await Promise.all(["speed", "power"].map(fansOf));
  const fans = new Map([...speeds, ...powers].map((item) => [item.station, item]));
  const highestSpeed = highestOf(speeds.flatMap(({ values }) => values));
  const choices = [["", "All"], ...Object.entries(FILTERS).map(([value, { name }]) => [value, name])];
  const field = {
    id: "search",
    type: "search",
    placeholder: "Search by name or id",
    "aria-label": "Search stations",
  };
  const controls = html(
    "div",
    { class: "controls" },
    html("input", { ...field, "data-param": "q", value: search, autocomplete: "off" }),
    switcher("Show", "show", filter, choices, { page: "" }),
  );
  const rows = shown.map((station) => row(station, fans.get(station.id), highestSpeed));
  return card(
    { id: "stations", title: "Stations", about: "Those that need attention come first.", controls },
    rows.length
      ? html("div", { class: "listing" }, table("Stations", COLUMNS, rows))
      : empty("No station matches", html("a", { href: "#/" }, "Show all stations")),
    pager,
  );
}

function row(station, fan, highestSpeed) {
  const { id, name, state, forecast, findings, capacity_mw: capacity, newest_run: stored } = station;
  const observed = [station.last_observation, station.last_meter_reading].filter(Boolean).sort().at(-1);
  if (fan) requireSameIssue(forecast, fan);
  const waiting = stored && stored !== forecast?.init_time && `${runName(stored)} is stored, not issued`;
  const badges = [
    stateBadge(fan?.stale ? "stale" : state),
    forecast && qualityBadge(forecast.quality),
    simulatedBadge(FILTERS.simulated.matches(station)),
  ];
  return [
    twoLines(stationLink(id, name || id), name && id),
    [
      html("div", { class: "badges" }, badges),
      findings.length > 0 && reasonList(findings, fan?.lead_hours ?? []),
    ],
    fan ? outlook(fan, fan.variable === "power" ? (capacity ?? highestOf(fan.values)) : highestSpeed) : null,
    forecast
      ? twoLines(runName(forecast.init_time), waiting || `issued ${ago(forecast.issued_at)}`)
      : twoLines("None", waiting || "no ensemble has arrived"),
    observed ? twoLines(moment(observed), ago(observed)) : "None",
  ];
}

function outlook(fan, highest) {
  const median = quantileAt(fan, 0.5);
  const range = `${number(Math.min(...median), 1)}–${number(Math.max(...median), 1)} ${fan.unit}`;
  return html(
    "div",
    {},
    sparkline(fan, highest),
    html("div", {}, twoLines(range, `median, to +${number(fan.lead_hours.at(-1))} h`)),
  );
}
