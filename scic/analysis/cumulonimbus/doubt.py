"""Finds where a fault in the images may have hidden a storm.

Such cells are marked as a gap, and not as free of Cb. This method is ours.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from scic.analysis.cumulonimbus.detector import Detection
from scic.analysis.numerics.filters import touching
from scic.analysis.numerics.regions import label
from scic.analysis.survey import Survey
from scic.core.scene import Channel, Scene
from scic.core.units import Cells

_NEAR_MISS = 0.1  # from sound images, a cell with this probability might have been Cb
_RIM_CELLS = 2  # the rim of sound data is ragged, and its bands end a little apart
_FLOW_CELLS = 8  # a hole this near upsets the motion, and so the growth
_LEAST_PART_CELLS = 12  # a smaller piece of data is a fragment of the rim
_WHOLE = 0.95  # of a cell's samples


def in_doubt(found: Detection, survey: Survey, earlier: Scene | None, was_replaced: bool) -> Cells:
    """Returns True for cells that may hold a storm though the detector finds none.

    That is where IR1 is suspect; at the edge of a hole; where a near miss was judged with less of IR1 than there
    should be, now or earlier; and where WV, had it been there, could have made the cloud Cb.
    `earlier` is the scene that gave the growth. `was_replaced` says that quality control set any IR1 image aside.
    """
    scene, seen = survey.scene, survey.valid_count > 0
    at_limb = survey.zenith_deg > survey.settings.grid.limb_deg
    is_faulty = any(fault.is_of(Channel.IR1) for fault in scene.doubts.faults)
    holes = (~seen if is_faulty else _holes(seen)) & ~at_limb
    inner = ~ndimage.maximum_filter(at_limb | (~seen & ~holes), 2 * _RIM_CELLS + 1)

    def lacks(channel: Channel, then: Scene = scene) -> Cells:
        where = inner if channel in then.images else channel in then.doubts.lost
        return touching((survey.valid_share(channel, then) < _WHOLE) & where)

    holed = lacks(Channel.IR1) | touching(holes)
    weakened = ndimage.maximum_filter(holed, 2 * _FLOW_CELLS + 1) | was_replaced
    weakened |= ndimage.maximum_filter(lacks(Channel.IR1, earlier), 2 * _RIM_CELLS + 1) if earlier else False
    near_miss = found.probability >= _NEAR_MISS
    by_vapour = (found.deep_at_most >= survey.settings.cb.min_probability) & lacks(Channel.WV)
    half_seen = touching(holes) | (holed & (found.height_k > 0))  # parallax moves a top by about a cell
    return scene.doubts.unsure | (near_miss & weakened) | half_seen | by_vapour


def _holes(seen: Cells) -> Cells:
    """Returns the cells without data that are enclosed by data, or that lie in a strip which cuts it in two."""
    _, parts = label(seen)
    sizes = np.bincount(parts.ravel())
    large = seen & (sizes[parts] >= _LEAST_PART_CELLS)
    holes = ndimage.binary_fill_holes(seen)
    for axis in (0, 1) if np.count_nonzero(sizes[1:] >= _LEAST_PART_CELLS) > 1 else ():
        before, after = (np.logical_or.accumulate(cells, axis) for cells in (large, np.flip(large, axis)))
        holes |= before & np.flip(after, axis)
    return holes & ~seen
