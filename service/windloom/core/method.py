"""The settings that decide a forecast. Nothing heavy is imported, so the command line can list the names."""

from dataclasses import dataclass

from windloom.errors import InputError

CALIBRATION_NAMES = ("auto", "bivariate", "speed")
SCENARIO_METHODS = ("raw", "ecc", "d-ecc", "schaake", "gaussian", "adaptive")
MAX_TRAINING_DAYS = 400
POWER_TRAINING_DAYS = 1096
MAX_SCENARIO_COUNT = 1000


@dataclass(frozen=True)
class Method:
    """How to calibrate, and on how much of the past. An impossible value raises `InputError`.

    Attributes:
        calibration: `auto`, `speed` or `bivariate`; see docs/methods.md.
        window_days: The moving window on which bivariate EMOS and the error correlation are fitted.
        training_days: The limit on all training for wind speed, at most 400.
        power_training_days: The limit on training for learnt power, at most 1096.
        compiled_fits: Fit bivariate EMOS with Numba, which needs the extra `numba`.

    >>> Method("bivariate", window_days=30).history_days
    30
    """

    calibration: str = "auto"
    window_days: int = 45
    training_days: int = 365
    power_training_days: int = POWER_TRAINING_DAYS
    compiled_fits: bool = False

    def __post_init__(self) -> None:
        if self.calibration not in CALIBRATION_NAMES:
            raise InputError(
                f"{self.calibration!r} is no calibration. Choose from {', '.join(CALIBRATION_NAMES)}."
            )
        for name, days, limit in (
            ("window_days", self.window_days, MAX_TRAINING_DAYS),
            ("training_days", self.training_days, MAX_TRAINING_DAYS),
            ("power_training_days", self.power_training_days, POWER_TRAINING_DAYS),
        ):
            if isinstance(days, bool) or not isinstance(days, int) or not 1 <= days <= limit:
                raise InputError(f"{name} must be a whole number from 1 to {limit}, not {days!r}.")

    @property
    def recent_days(self) -> int:
        """The length of the moving window once the limit on all training is applied."""
        return min(self.window_days, self.training_days)

    @property
    def history_days(self) -> int:
        """How many days of runs and observations this method looks at."""
        return self.recent_days if self.calibration == "bivariate" else self.training_days

    def days_for(self, variable: str) -> int:
        """How many days a forecast of speed or of power looks back."""
        return self.power_training_days if variable == "power" else self.history_days
