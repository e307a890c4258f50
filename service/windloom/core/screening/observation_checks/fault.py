"""A period in which a mast or meter is not believed."""

from typing import NamedTuple

from windloom.core.screening.series import Flag

# A shift that holds for this many days is the station's new level, and its readings count again.
LASTING_DAYS = 30


class Fault(NamedTuple):
    flag: Flag
    first: int  # times of its first and last reading
    last: int
    factor: float = 1.0  # by which a shift or a unit makes the readings too large

    @property
    def can_be_rescaled(self) -> bool:
        """A larger factor is a unit or a dead sensor, and is estimated too roughly."""
        return 0.3 < self.factor < 3
