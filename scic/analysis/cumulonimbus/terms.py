"""The terms of the fitted storm model. Each is a field of cells, and is 0 without cold cloud.

With d a pixel's depth in K (see `cold_cloud`), and ⟨d⟩ its Gaussian mean over a distance:

    height        the greatest d in the cell
    tower         the greatest (d − ⟨d⟩ over 7 km) × d / 30 K: an overshoot, or a young tower
    dome          the greatest (d − ⟨d⟩ over 20 km) × d / 30 K: a storm's core in its anvil
    tower_nearby  the greatest `tower` of the cell and its eight neighbours
    new_top       the most that d exceeds all that was within 5 km of the same air in the earlier image
    cooling       the greatest rise of d along the motion, as a mean over 20 km

The factor d / 30 K makes a bump count for more on a high top than on a low one. All but `height` enter as signed
square roots, so that one extreme value does not decide alone. With coarse pixels the distances grow.
"""

from __future__ import annotations

import cv2
import numpy as np

from scic.analysis.cumulonimbus.cold_cloud import ColdCloud, depth_image
from scic.analysis.numerics.filters import smooth
from scic.analysis.numerics.flow import carried, dense_flow
from scic.analysis.schedule import COOLING_MIN
from scic.core.scene import Scene
from scic.core.units import Array, Cells

SHAPE_TERMS = "height", "tower", "dome", "tower_nearby"
GROWTH_TERMS = "new_top", "cooling"

_TOWER_KM, _DOME_KM = 7, 20
_TOWER_PIXELS, _DOME_PIXELS = 0.9, 2  # the least that those distances can be
_FURTHEST_KM = 80  # over a longer path, errors of the motion pass for growth; the fit saw none so long
_USUAL_DEPTH_K = 30
_BLOCK = np.ones((3, 3), np.uint8)


def shape_terms(cloud: ColdCloud) -> dict[str, Cells]:
    """Returns the terms that one image gives."""

    def standing_out(km: float, pixels: float) -> Cells:
        around = smooth(cloud.image, cloud.raster, max(km, pixels * cloud.raster.dy_km))
        excess = cloud.greatest(
            lambda part: (part.depth_k - part.values(around)) * part.depth_k / _USUAL_DEPTH_K
        )
        return signed_root(np.nan_to_num(excess))

    tower = standing_out(_TOWER_KM, _TOWER_PIXELS)
    return {
        "height": np.nan_to_num(cloud.greatest(lambda part: part.depth_k)),
        "tower": tower,
        "dome": standing_out(_DOME_KM, _DOME_PIXELS),
        "tower_nearby": cv2.dilate(tower, _BLOCK),
    }


def growth_terms(cloud: ColdCloud, now: Scene, earlier: Scene) -> dict[str, Cells]:
    """Returns the growth terms from two smoothed scenes. They are NaN where the earlier one does not show the same air.

    Changes are scaled to 15 minutes by √(15 / minutes), since a tower does not go on cooling at one rate.
    """
    minutes = now.seconds_since(earlier) / 60
    depth, then = (depth_image(scene, cloud.limit_k) for scene in (now, earlier))
    flow = dense_flow(depth, then, cloud.grid)
    then = carried(then, flow)
    followed = np.hypot(flow[0] * cloud.grid.dy_km, flow[1] * cloud.grid.dx_km) <= _FURTHEST_KM
    scale = np.where(followed, np.sqrt(COOLING_MIN / minutes), np.nan).astype(np.float32)

    def above_old_tops(part: ColdCloud) -> Array:
        # Fine pixels show a young tower best. Coarse ones would only differ from their own interpolated image.
        return (part.depth_k if cloud.n > now.n else part.values(depth)) - part.values(old_tops)

    old_tops = np.maximum(cv2.dilate(np.fmax(then, 0), _BLOCK), then)
    new_top = cloud.greatest(above_old_tops)
    rise = smooth(np.subtract(depth, then, out=then), cloud.raster, _DOME_KM)
    cooling = cloud.greatest(lambda part: part.values(rise))
    return {"new_top": signed_root(new_top * scale), "cooling": signed_root(cooling * scale)}


def signed_root(values: Array) -> Array:
    """Returns sign(x) √|x| for an array of any shape."""
    return np.sign(values) * np.sqrt(np.abs(values))
