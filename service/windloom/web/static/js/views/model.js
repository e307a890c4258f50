// What a station's forecast was made with.
import { correlationMap } from "../charts/correlation-map.js";
import { curveChart } from "../charts/curve-chart.js";
import { counted, percent } from "../format.js";
import { card, empty, fact } from "../parts/blocks.js";

const CALIBRATIONS = {
  bivariate: "Bivariate EMOS",
  speed: "Speed EMOS",
  "speed+bivariate": "Blended EMOS",
  "speed+forest": "EMOS and forest",
  learnt: "Learnt power",
};

export function calibrationFact({ calibration, quality, training_counts: counts }) {
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  const training = `trained on ${least < most ? `${least}–` : ""}${counted(most, "past run")}`;
  const name = quality === "uncalibrated" ? "None" : (CALIBRATIONS[calibration] ?? calibration);
  return fact("Calibration", name, training);
}

/** Null with a single weather model. Weights are means over the leads. */
export function weightsFact({ nwp: runs, weights = [], coefficients }) {
  if (runs.length < 2) return null;
  const learnt = Object.entries(coefficients.learnt?.model_weights ?? {}).map(([nwp, weight]) => ({
    nwp,
    weight,
  }));
  const share = (name) =>
    [...weights, ...learnt]
      .filter(({ nwp }) => nwp === name)
      .reduce((sum, { weight }) => sum + weight.reduce((a, b) => a + b) / weight.length, 0);
  const shares = runs.map(({ nwp }) => `${nwp} ${percent(share(nwp))}`);
  return fact("Weather models", `${runs.length} blended`, shares.join(", "));
}

export function correlationCard(model) {
  const isLearnt = model.error_correlation.some((values, row) =>
    values.some((value, at) => value && at !== row),
  );
  const about = isLearnt ? "How past errors at two leads went together." : "None has been learnt yet.";
  return card(
    { id: "correlation", size: "narrow", title: "Error correlation", about },
    correlationMap(model),
  );
}

export function curveCard(model) {
  const { learnt } = model.coefficients;
  if (!learnt) return null;
  return card(
    { id: "curve", size: "narrow", title: "Learnt curve", about: "Over a sample of the meter's readings." },
    learnt.curve.speed.length ? curveChart(model) : empty("Not learnt yet", "It needs more meter readings."),
  );
}
