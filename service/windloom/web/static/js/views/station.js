// One station's forecast.

import { linkWith } from "../address.js";
import { orRefusal, requireSameIssue } from "../api.js";
import { FAN_LEVELS, fanChart, issuedOf, observedSeries } from "../charts/forecast-charts.js";
import { highestOf, timeChart } from "../charts/time-chart.js";
import { html } from "../dom.js";
import { sourceOf } from "../download.js";
import { amount, number } from "../format.js";
import { card, cards, code, empty, fact, facts, heading, notice, notices } from "../parts/blocks.js";
import { RUNS_OFFERED, runMenu, switcher, updateSwitcher, wantsUpdate } from "../parts/controls.js";
import * as standing from "../parts/standing.js";
import { HOUR, ago, moment } from "../time.js";
import { calibrationFact, correlationCard, curveCard, weightsFact } from "./model.js";
import { scenarioCard } from "./scenario-card.js";
import { skillCard, skillFact, skillHistoryCard } from "./skill.js";

const OBSERVED_BEFORE = 6 * HOUR;
const FANS = {
  speed: { title: "Wind speed forecast", about: "Quantiles at each lead, and the wind that was observed." },
  learnt: { title: "Power forecast", about: "Learnt from the meter: each period's mean, and the readings." },
  curve: { title: "Power forecast", about: "The wind forecast, through the station's power curve." },
};

export async function station(get, { id, params }) {
  const ask = (route, query) => get(["stations", id, route], query);
  const [place, runs] = await Promise.all([get(["stations", id]), ask("runs", { limit: RUNS_OFFERED })]);
  const title = place.name || id;
  if (!runs.total) return { title, content: withoutForecast(place, await ask("observations")) };

  const { run, method } = params;
  const variable =
    params.variable || (runs.items.some((issue) => issue.variable === "power") ? "power" : "speed");
  const updated = wantsUpdate(params);
  const controls = [
    switcher("Variable", "variable", variable, [
      ["speed", "Speed"],
      ["power", "Power"],
    ]),
    updateSwitcher(params),
    runMenu(run, runs.items),
  ];
  const quantiles = await orRefusal(
    ask("quantiles", { variable, init_time: run, updated, levels: FAN_LEVELS.join() }),
  );
  if (quantiles.refused) {
    const way = html("a", { href: linkWith({ variable: "", run: "" }) }, "Show the newest forecast");
    const refusal = html(
      "div",
      { class: "card full" },
      empty("This cannot be shown", quantiles.refused, " ", way),
    );
    return {
      title,
      content: [
        heading(title, standing.simulatedBadge(place.simulated), whereabouts(place), controls),
        cards(refusal),
      ],
    };
  }

  const { init_time: start, valid_times: times } = quantiles;
  const from = new Date(Date.parse(start) - OBSERVED_BEFORE).toISOString();
  const isLearnt = quantiles.power_model === "learnt";
  const fitted = isLearnt ? "power" : "speed";
  const [scenarios, issued, model, observations, skill] = await Promise.all([
    orRefusal(ask("scenarios", { variable, init_time: start, updated, method })),
    quantiles.updated && ask("quantiles", { variable, init_time: start, levels: 0.5 }),
    ask("model", { variable: fitted, init_time: start }),
    ask("observations", { start: from, end: times.at(-1) }),
    orRefusal(ask("verification", { variable: fitted, method: method !== "raw" && method })),
  ]);
  requireSameIssue(quantiles, scenarios, issued, model);

  const observed = observedSeries(observations, variable);
  const reach = highestOf([...quantiles.values, ...(scenarios.values ?? []), ...observed[0].rows]);
  const fan = fanChart(quantiles, [issued && issuedOf(issued), ...observed], reach);
  const content = [
    heading(title, standing.forecastBadges(quantiles), whereabouts(place), controls),
    notices(standing.forecastNotices(quantiles, Boolean(run))),
    facts(
      standing.runFact(quantiles),
      standing.updateFact(quantiles),
      calibrationFact(model),
      weightsFact(model),
      !quantiles.updated && observationFact(observations, isLearnt),
      skillFact(skill),
    ),
    cards(
      card({ id: "fan", size: "wide", ...FANS[quantiles.power_model ?? "speed"] }, fan),
      skillCard(skill),
      scenarioCard({ scenarios, quantiles, method, others: observed, reach, size: "wide" }),
      correlationCard(model),
      skillHistoryCard(skill, isLearnt ? "wide" : "full"),
      curveCard(model),
    ),
  ];
  return { title: quantiles.stale ? `Stale: ${title}` : title, content };
}

function whereabouts({ id, name, latitude, longitude, height_m: height, capacity_mw: capacity }) {
  const degrees = (value, sides) => `${number(Math.abs(value), 2)}° ${sides[Number(value < 0)]}`;
  const position = latitude !== null && `${degrees(latitude, "NS")}, ${degrees(longitude, "EW")}`;
  const sizes = [height && `${number(height)} m above ground`, capacity && `${amount(capacity)} MW`];
  return [name && id, position, ...sizes].filter(Boolean).join(" · ");
}

function observationFact(observations, isMetered) {
  const name = "Last observed in this run";
  const { times, speed, direction, power_mw: power } = observations;
  const [values, flags] = isMetered ? [power, observations.power_flags] : [speed, observations.flags];
  const at = flags.findLastIndex((flag, place) => flag === "good" && values[place] !== null);
  if (at < 0) {
    return fact(
      name,
      "None",
      values.some((value) => value !== null) ? "none passed screening" : "none has arrived",
    );
  }
  const from = direction[at] === null ? "" : ` from ${number(direction[at])}°`;
  return fact(
    name,
    isMetered ? `${amount(power[at])} MW` : `${number(speed[at], 1)} m/s${from}`,
    ago(times[at]),
  );
}

function withoutForecast(place, observations) {
  const isMetered = observations.power_mw.some((value) => value !== null);
  const series = observedSeries(observations, isMetered ? "power" : "speed");
  const [title, unit] = isMetered ? ["Power", "MW"] : ["Wind speed", "m/s"];
  const chart = () => {
    const summary = `${title}, observed up to ${moment(observations.times.at(-1))}.`;
    return timeChart({ title, unit, summary, series, source: sourceOf({ ...observations, unit }) });
  };
  return [
    heading(
      place.name || place.id,
      [standing.stateBadge("none"), standing.simulatedBadge(place.simulated)],
      whereabouts(place),
    ),
    notices(
      notice(
        "bad",
        "No forecast has been issued here.",
        "Once an ensemble is ingested, the scheduler or ",
        code("windloom run"),
        " issues it.",
      ),
      place.simulated && standing.simulatedNotice("The wind here is"),
    ),
    cards(
      card(
        { id: "observations", title: "Observations", about: "The 7 days up to the last one." },
        series.some(({ times }) => times.length)
          ? chart()
          : empty("No observations", "None has arrived for this station."),
      ),
    ),
  ];
}
