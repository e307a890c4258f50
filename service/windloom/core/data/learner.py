"""A slow learner's fitted state, which outlives one forecast."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Learner:
    """Only a cache: a forecast is the same whether it reuses this or fits it again."""

    fingerprint: str  # of the data and settings that it was fitted on
    arrays: dict[str, NDArray[Any]]
