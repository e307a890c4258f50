"""Bivariate EMOS, the paper's calibration: a normal distribution of (u, v) for each lead."""

from collections.abc import Sequence

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.calibration.bivariate.component_correlation import (
    component_correlation,
    fit_component_correlation,
)
from windloom.core.calibration.bivariate.minimum_crps import fit_minimum_crps
from windloom.core.calibration.bivariate.vector_length import length_quantiles
from windloom.core.calibration.fit import Fit
from windloom.core.data.ensemble import MEAN_U, MEAN_V, VARIANCE_U, VARIANCE_V
from windloom.core.quantiles import CURVE_SCORES
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED, U

MIN_PAIRS = 7  # four coefficients for each component would fit fewer pairs almost exactly
_MEANS, _VARIANCES = slice(MEAN_U, MEAN_V + 1), slice(VARIANCE_U, VARIANCE_V + 1)


def calibrate_bivariate(cases: Sequence[Case]) -> list[Fit]:
    """(u, v) is normal at each lead, each with the mean a + b x̄ and the variance c + d s² of the members.

    Schuhen, Thorarinsdottir and Gneiting (2012), as in Ben Bouallègue et al. (2016). Every lead and component
    of every case is fitted in one batch. The cases come from one `Method`.
    """
    if not cases:
        return []
    problems = [component_problems(case) for case in cases]
    counts = [(~np.isnan(problem[2, :, 0])).sum(axis=1) for problem in problems]
    usable = [
        (count >= MIN_PAIRS) & ~np.isnan(case.today[:, MEAN_U]) & ~case.constant
        for case, count in zip(cases, counts, strict=True)
    ]
    problems = [problem[:, leads] for problem, leads in zip(problems, usable, strict=True)]
    edges = np.cumsum([leads.sum() for leads in usable])[:-1]
    batch = np.concatenate(problems, axis=1).reshape(3, -1, cases[0].window)
    coefficients = np.split(
        fit_minimum_crps(*batch, compiled=cases[0].compiled_fits).reshape(-1, 2, 4), edges
    )
    models = [_predict(*parts) for parts in zip(cases, usable, problems, coefficients, strict=True)]
    distributions = np.concatenate([model["bivariate_distribution"] for model in models])
    curves = np.split(length_quantiles(distributions[np.concatenate(usable)], CURVE_SCORES), edges)
    return [
        Fit("bivariate", leads, _on_all_leads(curve, leads), count, _residuals(case, model), model)
        for case, leads, curve, count, model in zip(cases, usable, curves, counts, models, strict=True)
    ]


def component_problems(case: Case) -> Floats:
    """The window's ensemble mean, ensemble variance and observation, (3, lead, component, day)."""
    moments, observed = case.past.moments[: case.window], case.past.observed[: case.window]
    problems = np.full((3, len(case.lead_hours), 2, case.window), np.nan, np.float32)
    for row, values in enumerate((moments[..., _MEANS], moments[..., _VARIANCES], observed[..., :SPEED])):
        problems[row, ..., : len(values)] = values.transpose(1, 2, 0)
    # A calm has components even without a wind vane. Where the vane is mostly out, the calms would
    # make up far more than their share of the training, so they go as well.
    windy = observed[..., SPEED] > 0
    if 2 * np.count_nonzero(windy & np.isnan(observed[..., U])) > np.count_nonzero(windy):
        problems[2, ..., : len(windy)] += np.where(windy.T, 0, np.nan)[:, None]
    problems[2][np.isnan(problems[0])] = np.nan
    return problems


def _predict(case: Case, leads: Mask, problems: Floats, coefficients: Floats) -> dict[str, Floats]:
    a, b, c, d = coefficients.transpose(2, 0, 1)
    wave: Floats = np.zeros(4)
    if leads.any():
        mean, variance, observed = problems
        residuals = (observed - a[..., None] - b[..., None] * mean) / np.sqrt(
            c[..., None] + d[..., None] * variance
        )
        known = ~np.isnan(observed[:, 0])
        direction = np.arctan2(-mean[:, 0][known], -mean[:, 1][known])
        wave = fit_component_correlation(
            np.stack([residuals[:, 0][known], residuals[:, 1][known]]), direction
        )
    today = case.today[leads].astype(np.float64)
    correlation = component_correlation(wave, np.arctan2(-today[:, MEAN_U], -today[:, MEAN_V]))
    distribution = np.column_stack(
        [a + b * today[:, _MEANS], np.sqrt(c + d * today[:, _VARIANCES]), correlation]
    )
    return {
        "bivariate_coefficients": _on_all_leads(coefficients, leads),
        "bivariate_correlation": wave.astype(np.float32),
        "bivariate_distribution": _on_all_leads(distribution, leads),
    }


def _residuals(case: Case, model: dict[str, Floats]) -> Floats:
    """The window's observed speed against the length of the calibrated mean wind, (day, lead)."""
    a, b, c, d = model["bivariate_coefficients"].transpose(2, 0, 1)
    moments = case.past.moments[: case.window]
    mean, variance = a + b * moments[..., _MEANS], c + d * moments[..., _VARIANCES]
    errors = case.past.observed[: case.window, :, SPEED] - np.hypot(mean[..., 0], mean[..., 1])
    residuals: Floats = errors / np.sqrt(
        np.where(c[:, 0] > 0, (variance[..., 0] + variance[..., 1]) / 2, np.nan)
    )
    return residuals


def _on_all_leads(values: Floats, leads: Mask) -> Floats:
    """float32, with zeros at the leads that were not fitted."""
    spread = np.zeros((len(leads), *values.shape[1:]), np.float32)
    spread[leads] = values
    return spread
