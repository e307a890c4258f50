// One station's forecast.

import { linkWith } from "../address.js";
import { orRefusal, requireSameIssue } from "../api.js";
import { correlationMap } from "../charts/correlation-map.js";
import { FAN_LEVELS, fanChart, observedSeries } from "../charts/forecast-charts.js";
import { highestOf, timeChart } from "../charts/time-chart.js";
import { html } from "../dom.js";
import { counted, number } from "../format.js";
import { card, cards, code, empty, fact, facts, heading, notice, notices } from "../parts/blocks.js";
import { DEFAULT_METHOD, RUNS_OFFERED, runMenu, switcher } from "../parts/controls.js";
import * as standing from "../parts/standing.js";
import { HOUR, ago, moment } from "../time.js";
import { scenarioCard } from "./scenario-card.js";
import { skillCard, skillFact, skillHistoryCard } from "./skill.js";

const OBSERVED_BEFORE = 6 * HOUR;
const CALIBRATIONS = { bivariate: "Bivariate EMOS", speed: "Speed EMOS", "speed+bivariate": "Blended EMOS" };

export async function station(get, { id, params }) {
  const ask = (route, query) => get(["stations", id, route], query);
  const [place, runs] = await Promise.all([get(["stations", id]), ask("runs", { limit: RUNS_OFFERED })]);
  const title = place.name || id;
  if (!runs.total) return { title, content: withoutForecast(place, await ask("observations")) };

  const { variable, run } = params;
  const method = params.method || DEFAULT_METHOD;
  const controls = [
    switcher("Variable", "variable", variable === "speed" ? "" : variable, [
      ["", "Speed"],
      ["power", "Power"],
    ]),
    runMenu(run, runs.items),
  ];
  const quantiles = await orRefusal(
    ask("quantiles", { variable, init_time: run, levels: FAN_LEVELS.join() }),
  );
  if (quantiles.refused) {
    const way = html("a", { href: linkWith({ variable: "", run: "" }) }, "Show the newest wind speed");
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
  const [scenarios, model, observations, skill] = await Promise.all([
    orRefusal(ask("scenarios", { variable, init_time: start, method })),
    ask("model", { init_time: start }),
    ask("observations", { start: from, end: times.at(-1) }),
    orRefusal(ask("verification", { method: method === "raw" ? DEFAULT_METHOD : method })),
  ]);
  requireSameIssue(quantiles, scenarios, model);

  const isPower = quantiles.variable === "power";
  const observed = isPower ? [] : observedSeries(observations);
  const reach = highestOf([...quantiles.values, ...(scenarios.values ?? []), ...(observed[0]?.rows ?? [])]);
  const fan = isPower
    ? {
        title: "Power forecast",
        about: "Through the station's power curve. Observations are of wind, so none are shown.",
      }
    : { title: "Wind speed forecast", about: "Quantiles at each lead, and the wind that was observed." };
  const content = [
    heading(title, standing.forecastBadges(quantiles), whereabouts(place), controls),
    notices(standing.forecastNotices(quantiles, Boolean(run))),
    facts(
      standing.runFact(quantiles),
      standing.issueFact(quantiles),
      modelFact(model),
      observationFact(observations),
      skillFact(skill),
    ),
    cards(
      card({ id: "fan", size: "wide", ...fan }, fanChart(quantiles, observed, reach)),
      skillCard(skill),
      scenarioCard({ scenarios, quantiles, method, others: observed, reach, size: "wide" }),
      correlationCard(model),
      skillHistoryCard(skill),
    ),
  ];
  return { title: quantiles.stale ? `Stale: ${title}` : title, content };
}

function correlationCard(model) {
  const isLearnt = model.error_correlation.some((values, row) =>
    values.some((value, at) => value && at !== row),
  );
  const about = isLearnt ? "How past errors at two leads went together." : "None has been learnt yet.";
  return card(
    { id: "correlation", size: "narrow", title: "Error correlation", about },
    correlationMap(model),
  );
}

function whereabouts({ id, name, latitude, longitude, height_m: height }) {
  const degrees = (value, sides) => `${number(Math.abs(value), 2)}° ${sides[Number(value < 0)]}`;
  const position = latitude !== null && `${degrees(latitude, "NS")}, ${degrees(longitude, "EW")}`;
  return [name && id, position, height && `${number(height)} m above ground`].filter(Boolean).join(" · ");
}

function modelFact({ calibration, quality, training_counts: counts }) {
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  const training = `trained on ${least < most ? `${least}–` : ""}${counted(most, "past run")}`;
  return fact(
    "Calibration",
    quality === "uncalibrated" ? "None" : (CALIBRATIONS[calibration] ?? calibration),
    training,
  );
}

function observationFact({ times, speed, direction, flags }) {
  const name = "Last observed in this run";
  const at = flags.findLastIndex((flag, place) => flag === "good" && speed[place] !== null);
  if (at < 0)
    return fact(name, "None", times.length ? "no value passed quality control" : "none has arrived");
  const from = direction[at] === null ? "" : ` from ${number(direction[at])}°`;
  return fact(name, `${number(speed[at], 1)} m/s${from}`, ago(times[at]));
}

function withoutForecast(place, observations) {
  const series = observedSeries(observations);
  const chart = () => {
    const summary = `Observed wind speed up to ${moment(observations.times.at(-1))}.`;
    return timeChart({ title: "Wind speed", unit: "m/s", summary, series });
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
