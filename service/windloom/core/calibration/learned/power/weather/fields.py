"""From the aligned winds of all series to gap-free weather."""

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.calibration.learned.arrays import Arrays, part, prefixed
from windloom.core.calibration.learned.power.case import Farm
from windloom.core.calibration.learned.power.weather.imputation import fit_imputation, imputed
from windloom.core.calibration.learned.power.weather.model_blend import Blended
from windloom.core.calibration.learned.power.weather.predictors import Leads, Weather
from windloom.core.calibration.learned.power.weather.winds import SPEED, SPREAD

# A predictor is used once it was known on this many training days, or on half of them.
_FEWEST_DAYS = 20


def fit_weather(farm: Farm, winds: Floats, blended: Blended, days: Integers, paired: Mask) -> Arrays:
    """Which fields are used, and how they are filled in. days (run,); paired (run, lead) has a reading."""
    fields = _fields(farm, winds, blended)
    known = np.asarray((~np.isnan(fields) & paired[..., None]).any(axis=1))
    counts = np.array([len(np.unique(days[each])) for each in known.T])
    used = counts >= min(_FEWEST_DAYS, counts[0] / 2)
    # Farms in one cell of a model's grid have the same forecast.
    seen = {winds[0, ..., SPEED].tobytes()}
    for place, series in enumerate(_other_winds(farm), 1):
        speeds = winds[series, ..., SPEED].tobytes()
        used[3 * place : 3 * place + 3] &= speeds not in seen
        seen.add(speeds)
    return {"used": used} | prefixed("imputation", fit_imputation(fields[..., used]))


def weather_of(
    model: Arrays,
    farm: Farm,
    winds: Floats,
    blended: Blended,
    starts: Integers,
    lead_hours: Floats,
    rng: np.random.Generator | None = None,
) -> Weather:
    """winds (series, run, lead, 4). `rng` is for training, see `imputed`."""
    used, fields = model["used"], _fields(farm, winds, blended)
    filled = np.zeros((len(used), *fields.shape[:2]), np.float32)
    filled[used] = np.moveaxis(imputed(part("imputation", model), _held(fields[..., used]), rng), -1, 0)
    heights: list[Floats] = []
    neighbours: list[Floats] = []
    others = _other_winds(farm)
    for place, series in enumerate(others, 1):
        if used[3 * place]:
            (heights if farm.series[series].station == farm.id else neighbours).append(
                filled[3 * place :][:3]
            )
    first_extra = 3 + 3 * len(others)
    extras = list(filled[first_extra:][used[first_extra:]])
    return Weather(starts, Leads(lead_hours), filled[:3], heights, neighbours, extras)


def _other_winds(farm: Farm) -> list[int]:
    """The series of the main model's other heights, and of the neighbours."""
    main = farm.series[0].nwp
    return [at for at, each in enumerate(farm.series) if at and (each.station != farm.id or each.nwp == main)]


def _fields(farm: Farm, winds: Floats, blended: Blended) -> Floats:
    """(run, lead, field): speed, u and v of the blend and of each of `_other_winds`, then the extras."""
    others, models = _other_winds(farm), farm.models
    extras = list(winds[models, ..., SPREAD])
    if len(models) > 1:
        extras.append(blended.disagreement)
    for series in sorted(set(range(len(winds))) - {*others, *models}):
        own_height = max(model for model in models if model < series)
        extras.append(winds[series, ..., SPEED] / (winds[own_height, ..., SPEED] + 0.5))
    fields = [blended.wind, *winds[others, ..., :SPREAD], np.stack(extras, axis=-1)]
    return np.concatenate(fields, axis=-1, dtype=np.float32)


def _held(fields: Floats) -> Floats:
    """A lead that no model has takes the nearest earlier lead's fields, or else the first later one's."""
    known = ~np.isnan(fields[..., 0])
    if known.all():
        return fields
    last = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), -1), axis=1)
    source = np.where(last < 0, known.argmax(axis=1)[:, None], last)
    return fields[np.arange(len(fields))[:, None], source]
