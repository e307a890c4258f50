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
    """How to calibrate, and on how much of the past.

    `training_days` limits all training. `window_days` is the moving window within it on which
    bivariate EMOS and the error correlation are fitted.
    """

    calibration: str = "auto"
    window_days: int = 45
    training_days: int = 365
    power_training_days: int = POWER_TRAINING_DAYS

    def __post_init__(self) -> None:
        if self.calibration not in CALIBRATION_NAMES:
            raise InputError(
                f"{self.calibration!r} is no calibration. Choose from {', '.join(CALIBRATION_NAMES)}."
            )
        for name, days in (("window_days", self.window_days), ("training_days", self.training_days)):
            if isinstance(days, bool) or not isinstance(days, int) or not 1 <= days <= MAX_TRAINING_DAYS:
                raise InputError(
                    f"{name} must be a whole number from 1 to {MAX_TRAINING_DAYS}, not {days!r}."
                )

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
