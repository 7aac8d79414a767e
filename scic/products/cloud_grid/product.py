"""The north-west Pacific cloud grid (JMA 2007): amounts, type and top height on 0.2° × 0.25° cells."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from scic.analysis.classification.classifier import Classification, classify
from scic.analysis.cloud_top.tops import cloud_temperature_k
from scic.analysis.cumulonimbus.cover import too_coarse
from scic.analysis.cumulonimbus.paper_rule import cb_pixels
from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import first_known
from scic.analysis.retrieval.clear_sky import attenuation_k
from scic.analysis.survey import Survey
from scic.core.cloud_type import CloudType
from scic.core.geometry import solar_zenith
from scic.core.grid import Grid
from scic.core.scene import Channel, Scene
from scic.core.times import stamp
from scic.core.units import Array
from scic.core.variables import CLOUD_TYPE, CLOUD_UNSURE, Attributes, described
from scic.core.wording import percent
from scic.export.grib2 import Element, Message
from scic.export.netcdf import GridFile
from scic.ingest.catalogue import Paths
from scic.products.cloud_grid.clear_history import ClearHistory
from scic.products.settings import CloudGridSettings, Name, load_settings
from scic.products.surveying import Written, gap_warnings, provenance, survey_fixed_grid
from scic.runtime.files import make_folder, write_bytes

GRID = Grid(north=52.1, west=113.875, dlat=0.2, dlon=0.25, rows=261, columns=265)
_LOWEST_TOP_M = 100  # one step of the GRIB height, in which 0 means clear
_LEAST_WARNED_SHARE = 0.005  # of the cells; bands end a pixel or two apart, which needs no warning

_VARIABLES = {
    "total_cloud_amount": described("total cloud amount", "%", "cloud_area_fraction"),
    "upper_cloud_amount": described("amount of upper cloud other than Cb", "%"),
    "convective_cloud_amount": described("amount of Cb", "%", "convective_cloud_area_fraction"),
    "cloud_type": CLOUD_TYPE,
    "cloud_top_height": described("cloud-top height above sea level", "m", "cloud_top_altitude"),
    "clear_sky_threshold": described("IR1 that divides the cool stratum from the warm", "K"),
    "cloud_unsure": CLOUD_UNSURE,
    "branch": {
        "long_name": "branch of the decision tree",
        "flag_values": np.arange(4, dtype=np.int8),
        "flag_meanings": "no_data infrared_only day night",
    },
}


def make_cloud_grid(
    inputs: Paths,
    out: Name,
    *,
    nwp: Paths | None = None,
    time: datetime | str | None = None,
    config: Name | None = None,
    allow_stale_nwp: bool = False,
    history: Name | None = None,
    reader: str | None = None,
) -> Written:
    """Makes the cloud grid of the images `inputs` in the folder `out`. Returns the `paths` written and any `warnings`.

    It writes five GRIB2 files, a picture and, last, a NetCDF file. `history` is the folder of the ten-day
    clear-sky store, by default `.clear-sky` inside `out`. `config` is a settings file. The other arguments
    are those of `scic.analyse`.
    """
    folder, (settings, products) = Path(out), load_settings(config)
    own = products.cloud_grid
    options = {"nwp": nwp, "time": time, "allow_stale_nwp": allow_stale_nwp, "reader": reader}
    first, warnings, faulty_files = survey_fixed_grid(
        inputs, GRID, settings, channels=tuple(Channel), **options
    )
    make_folder(folder)
    store = ClearHistory(folder / ".clear-sky" if history is None else Path(history))
    past = store.apply(first, own)
    store.save(first)
    survey = past.survey
    fields = cloud_fields(survey, own, past.albedo)

    warnings += [*gap_warnings(survey.has_data), *_channel_warnings(survey), *store.warnings]
    if past.days < own.history_min_days:
        warnings.append(
            f"clear sky is judged from this image alone ({past.days} of the last ten days are stored for this "
            f"hour, and {own.history_min_days} are needed): low cloud over land can be missed"
        )
    notes = provenance(survey, warnings) | {"clear_sky_days": np.int32(past.days)}
    return Written(_write_files(folder, survey.scene, fields, notes, own), tuple(warnings), faulty_files)


def _write_files(
    folder: Path, scene: Scene, fields: dict[str, Array], attributes: Attributes, settings: CloudGridSettings
) -> tuple[Path, ...]:
    """Writes the five GRIB2 files, the picture and, last, the NetCDF file with these global attributes."""
    from scic.products.cloud_grid.picture import quick_look  # matplotlib is slow to import

    paths = [
        write_bytes(
            folder / message.name(settings.originator),
            message.encode(settings.centre, settings.operational and not scene.platform.simulated),
        )
        for message in _messages(fields, scene.time)
    ]
    name = f"scic-cloud-grid_{stamp(scene.time)}"
    paths.append(write_bytes(folder / f"{name}.png", quick_look(scene, fields)))
    variables = {key: (fields[key], notes) for key, notes in _VARIABLES.items()}
    file = GridFile("North-west Pacific cloud grid", scene.time, scene.platform, GRID, variables, attributes)
    return (*paths, file.write(folder / f"{name}.nc"))


def cloud_fields(
    survey: Survey, settings: CloudGridSettings, albedo: Array | None = None
) -> dict[str, Array]:
    """Returns the fields (row, column) by their NetCDF names: amounts in %, heights in m, thresholds in K.

    `albedo` (row, column) is the clear ground's, NaN where it is not known. As in the note, parallax is not
    corrected.
    """
    is_cb, cloud_k = cb_pixels(survey), cloud_temperature_k(survey)
    clouds = classify(survey, is_cb, cloud_k, albedo=albedo)
    return {
        "total_cloud_amount": 100 * clouds.total,
        "upper_cloud_amount": 100 * clouds.upper,
        "convective_cloud_amount": 100 * clouds.convective,
        "cloud_type": clouds.cloud_type,
        "cloud_top_height": _top_m(survey, clouds, is_cb, settings),
        "clear_sky_threshold": np.where(survey.has_data, survey.clear.threshold_k, np.nan).astype(np.float32),
        "cloud_unsure": (survey.clear.unsure & (clouds.cloud_type == CloudType.CLEAR)).astype(np.int8),
        "branch": (survey.has_data * (1 + clouds.day + 2 * clouds.night)).astype(np.int8),
    }


def _top_m(survey: Survey, clouds: Classification, is_cb: Array, settings: CloudGridSettings) -> Array:
    """Returns each cell's cloud-top height in m, by section 2.3 of the note.

    It comes from the least WV for upper and dense cloud, and from the mean IR1 for the others.
    The mean is that of the cloud's own pixels, so that the gaps in a cell do not lower its top.
    """
    kind, ir = clouds.cloud_type, survey.strips(Channel.IR1)
    cloudy = ir <= survey.spread(survey.clear.threshold_k)
    pixels = np.where(survey.spread(kind == CloudType.CUMULONIMBUS), is_cb, cloudy)
    mean_k = first_known(cells.mean_where(ir, pixels), survey.mean_k)
    upper_k = survey.minimum_k
    if Channel.WV in survey.scene.images:
        upper_k = np.fmin(upper_k, cells.extremes(survey.strips(Channel.WV))[0] + settings.wv_offset_k)
    high = np.isin(kind, (CloudType.UPPER, CloudType.DENSE))
    top_m, _ = survey.profile.top(np.where(high, upper_k, mean_k + attenuation_k(mean_k, survey.zenith_deg)))
    has_top = ~np.isin(kind, (CloudType.CLEAR, CloudType.MISSING))
    return np.where(has_top, np.maximum(top_m, _LOWEST_TOP_M), np.nan).astype(np.float32)


def _messages(fields: dict[str, Array], time: datetime) -> Iterator[Message]:
    """Yields the five GRIB2 messages. A clear cell has height 0, which leaves 255 to mean no data in all five files."""
    kind = fields["cloud_type"]
    for element, values in (
        (Element.TAC, fields["total_cloud_amount"]),
        (Element.AHC, fields["upper_cloud_amount"]),
        (Element.CVC, fields["convective_cloud_amount"]),
        (Element.CLC, np.where(kind == CloudType.MISSING, np.nan, kind)),
        (Element.HTC, np.where(kind == CloudType.CLEAR, 0, fields["cloud_top_height"])),
    ):
        yield Message(element, time, GRID, values)


def _channel_warnings(survey: Survey) -> Iterator[str]:
    scene, limits, has_data = survey.scene, survey.settings.classifier, survey.has_data
    zenith = solar_zenith(*scene.grid.mesh(), scene.time)
    day, night, fog = zenith <= limits.day_deg, zenith >= limits.night_deg, "fog and low cloud can be missed"
    for lacking, what, effect in (
        (day & ~survey.has(Channel.VIS), "no visible image by day", fog),
        (night & ~survey.has(Channel.IR4), "no 3.9 µm image by night", fog),
        (~day & ~night, "twilight", fog),
        (~survey.has(Channel.IR2), "no IR2", "the split-window tests are skipped"),
        (~survey.has(Channel.WV), "no WV", "thin cirrus is put too low, and Cb is judged from IR1 alone"),
        (too_coarse(survey), "coarse pixels", "a cell holds under four, so its amounts are crude"),
    ):
        share = (lacking & has_data).sum() / max(has_data.sum(), 1)
        if share > _LEAST_WARNED_SHARE:
            yield f"{what} in {percent(share)} of the cells: {effect}"
