"""The cloud grid of each hour, in the subfolder `cloud-grid`."""

from __future__ import annotations

import logging
from datetime import datetime
from pathlib import Path

import numpy as np

from scic.core.geometry import solar_zenith
from scic.core.scene import CHART_CHANNELS, Channel
from scic.core.times import time_text
from scic.errors import InputError
from scic.export.grib2 import Element, Message
from scic.ingest.images import hsd
from scic.operations.config import Config
from scic.operations.fetching.inputs import InputFetcher
from scic.operations.offices import CLOUD_GRID
from scic.operations.state import STATE, IssueRecord, issue_path, load
from scic.products.cloud_grid.product import GRID, make_cloud_grid

log = logging.getLogger(__name__)
PREFIX = "scic-cloud-grid"


def is_settled(out: Path, slot: datetime) -> bool:
    """Returns whether the slot's cloud grid was made with no input missing."""
    known = load(IssueRecord, issue_path(out, PREFIX, slot))
    return bool(known and known.settled)


def messages(out: Path, slot: datetime, config: Config) -> list[Path]:
    """Returns the paths of the slot's five GRIB2 files, whether or not they exist."""
    originator = config.products.cloud_grid.originator
    return [
        out / CLOUD_GRID / Message(element, slot, GRID, np.empty(0)).name(originator) for element in Element
    ]


def issue(
    out: Path, slot: datetime, config: Config, fetcher: InputFetcher, may_wait: bool
) -> tuple[Path, ...]:
    """Makes the slot's cloud grid. Returns the paths written, which may be none.

    A grid with gaps is made once, unless `may_wait`, and made again when its input is complete.
    """
    record = issue_path(out, PREFIX, slot)
    known, limits = load(IssueRecord, record), config.settings.classifier
    zenith = solar_zenith(*GRID.mesh(), slot)
    channels = list(CHART_CHANNELS)
    channels += [Channel.IR4] * bool(zenith.max() >= limits.night_deg)
    channels += [Channel.VIS] * bool(zenith.min() <= limits.day_deg and config.run.cloud_grid_visible)

    for inputs in fetcher.attempts(slot, GRID, channels):
        if known and not inputs.settled:
            break
        if may_wait and not inputs.ready:
            log.info("wait %s: the cloud grid's images are not all there", time_text(slot))
            break
        try:
            written = make_cloud_grid(
                inputs.images.folders,
                out / CLOUD_GRID,
                nwp=inputs.model.files,
                time=slot,
                config=config.path,
                history=out / STATE / "clear-sky",
            )
        except InputError as failure:
            fetcher.reject_cause(failure, inputs, GRID)
            continue
        if fetcher.reject_images(inputs.images.files, written.faulty_files):
            continue
        IssueRecord(amendment=known.amendment + 1 if known else 0, settled=inputs.settled).save(record)
        log.info("cloud grid %s: %s", time_text(slot), "amended" if known else "issued")
        for warning in (*inputs.images.notes, *written.warnings):
            log.warning("cloud grid %s: %s", time_text(slot), warning)
        for path in inputs.images.files:  # visible files are large, and no later hour reads them
            if inputs.settled and (source := hsd.source_from_name(path)) and source.channel is Channel.VIS:
                path.unlink()
        return written.paths
    return ()
