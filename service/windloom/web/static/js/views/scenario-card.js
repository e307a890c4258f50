// The scenarios of a station or a portfolio.

import { scenarioChart } from "../charts/forecast-charts.js";
import { METHODS } from "../format.js";
import { card, empty } from "../parts/blocks.js";
import { methodSwitcher } from "../parts/controls.js";

export const scenarioCard = ({ scenarios, quantiles, method, others = [], reach, size }) =>
  card(
    {
      id: "scenarios",
      title: "Scenarios",
      about: METHODS[scenarios.method ?? method]?.about,
      controls: methodSwitcher(scenarios.method ?? method),
      size,
    },
    scenarios.refused
      ? empty("No scenarios", scenarios.refused)
      : scenarioChart(scenarios, quantiles, others, reach),
  );
