"""The cloud grid of each hour, in the subfolder `cloud-grid`."""

from __future__ import annotations

import logging
from datetime import datetime
from pathlib import Path

import numpy as np

from scic.core.geometry import solar_zenith
from scic.core.scene import CHART_CHANNELS, Channel
from scic.core.times import spoken
from scic.export.grib2 import Element, Message
from scic.ingest.images import hsd
from scic.operations.config import CLOUD_GRID, Config
from scic.operations.fetching.supply import Stock, Supply
from scic.operations.state import STATE, Issue, issue_path, load
from scic.products.cloud_grid.product import GRID, make_cloud_grid

log = logging.getLogger(__name__)
PREFIX = "scic-cloud-grid"


def is_settled(out: Path, slot: datetime) -> bool:
    known = load(Issue, issue_path(out, PREFIX, slot))
    return bool(known and known.settled)


def messages(out: Path, slot: datetime, config: Config) -> list[Path]:
    """The five GRIB2 files."""
    originator = config.products.cloud_grid.originator
    return [
        out / CLOUD_GRID / Message(element, slot, GRID, np.empty(0)).name(originator) for element in Element
    ]


def issue(out: Path, slot: datetime, config: Config, supply: Supply, patient: bool) -> tuple[Path, ...]:
    """A grid with gaps is made once, unless `patient`, and made again when its input is whole."""
    record = issue_path(out, PREFIX, slot)
    known, limits = load(Issue, record), config.settings.classifier
    zenith = solar_zenith(*GRID.mesh(), slot)
    channels = list(CHART_CHANNELS)
    channels += [Channel.IR4] * bool(zenith.max() >= limits.night_deg)
    channels += [Channel.VIS] * bool(zenith.min() <= limits.day_deg and config.run.cloud_grid_visible)

    def make(stock: Stock) -> tuple[Path, ...]:
        if known and not stock.settled:
            return ()
        if patient and not stock.ready:
            log.info("wait %s: the cloud grid's images are not all there", spoken(slot))
            return ()
        with supply.checking(stock, GRID):
            written = make_cloud_grid(
                stock.images.folders,
                out / CLOUD_GRID,
                nwp=stock.model.files,
                time=slot,
                config=config.path,
                history=out / STATE / "clear-sky",
            )
        supply.throw_out(stock.images, written.faulty_files)
        Issue(amendment=known.amendment + 1 if known else 0, settled=stock.settled).save(record)
        log.info("cloud grid %s: %s", spoken(slot), "amended" if known else "issued")
        for warning in (*stock.images.notes, *written.warnings):
            log.warning("cloud grid %s: %s", spoken(slot), warning)
        for path in stock.images.files:  # visible files are large, and no later hour reads them
            if stock.settled and (source := hsd.source_from_name(path)) and source.channel is Channel.VIS:
                path.unlink()
        return written.paths

    return supply.use(slot, make, GRID, channels)
