"""Hub height from ICON's model levels, whose height above ground varies with the terrain."""

from collections.abc import Callable

import numpy as np

from windloom.core.arrays import Floats
from windloom.ingest.feeds.dwd.icon_server import File

LOWEST_LEVEL, HIGHEST_LEVEL = 65, 56
SURFACE_WIND_HEIGHT = 10


def level_weights(heights: Floats, constant: Callable[[File], Floats]) -> dict[int | None, Floats]:
    """Each level's share of each station's wind, (station,), linear in the logarithm of height.

    Level None is the 10 m field. A station that no two levels enclose has no share in any.
    `constant` gives a field at the stations.
    """
    weights: dict[int | None, Floats] = {None: (heights == SURFACE_WIND_HEIGHT).astype(float)}
    if (unserved := heights != SURFACE_WIND_HEIGHT).any():
        ground, floor = constant(File("HSURF")), constant(File("HHL", LOWEST_LEVEL + 1))
        below = np.full(len(heights), np.nan)
        for level in range(LOWEST_LEVEL, HIGHEST_LEVEL - 1, -1):
            ceiling = constant(File("HHL", level))
            here = (floor + ceiling) / 2 - ground
            between = unserved & (below > 0) & (below <= heights) & (heights < here)
            share = np.log(heights[between] / below[between]) / np.log(here[between] / below[between])
            for each, part in ((level, share), (level + 1, 1 - share)):
                weights.setdefault(each, np.zeros(len(heights)))[between] = part
            if not (unserved := unserved & (here <= heights)).any():
                break
            floor, below = ceiling, here
    return {level: share for level, share in weights.items() if share.any()}
