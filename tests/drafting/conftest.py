from dataclasses import replace

import numpy as np
import pytest
import shapely

import scic
from scic.analysis.cumulonimbus.areas import cb_areas
from scic.analysis.cumulonimbus.cover import CbCover
from scic.analysis.storms.grouping import grouped
from scic.core.cloud_type import CloudType
from scic.core.features import CbArea
from scic.results.reports import newest_reports
from scic.results.result import read_result
from tests.results import planted


@pytest.fixture(scope="module")
def charted(stored):
    """A result with these (west, south, east, north, cover) as its only Cb, in clear sky or in thick cloud."""
    result = read_result(newest_reports(stored)[0])
    lon, lat = result.grid.mesh()

    def make(*boxes, thick=False, **changes):
        cover = np.zeros(lon.shape)
        for *edges, share in boxes:
            cover[shapely.contains_xy(shapely.box(*edges), lon, lat)] = share
        top = np.full(lon.shape, 51_200.0)
        areas = cb_areas(
            CbCover(cover, cover > 0, top, top, *np.indices(lon.shape)),
            cover,
            result.grid,
            scic.Settings().cb,
        )
        kind = np.full(lon.shape, CloudType.DENSE if thick else CloudType.CLEAR)
        made = replace(
            result,
            fields={
                **result.fields,
                "cb_fraction": cover,
                "cloud_type": kind,
                "cloud_amount": 0 * cover + thick,
            },
            layers=planted.changed(result, cb={"features": tuple(areas)}),
        )
        made = grouped(made, cover, made.time)
        return made.with_cb([*made.of(CbArea), *(replace(storm, **changes) for storm in made.storms)])

    return make
