"""From the inputs to scenes and an atmosphere. The chart and the companion products all start here."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from scic.analysis.schedule import Schedule
from scic.core.atmosphere import Atmosphere
from scic.core.grid import Area, Grid
from scic.core.scene import CHART_CHANNELS, Channel, Fault, Scene
from scic.core.settings import Settings
from scic.core.times import as_utc, time_text
from scic.errors import InputError
from scic.ingest.catalogue import Catalogue, catalogue, require_images
from scic.ingest.gate.scenes import judged
from scic.ingest.images.cache import ImageCache
from scic.ingest.images.hints import NO_HINTS, Hints
from scic.ingest.images.scenes import SceneReader
from scic.ingest.images.selection import Slot, current_slot, earlier_slots, in_one_scan
from scic.ingest.images.source import MislabelledError
from scic.ingest.memory import Given, separate
from scic.ingest.models import grib_decoder
from scic.ingest.models.atmosphere import load_atmosphere
from scic.pipeline.preparing import kept_atmosphere, samples_for
from scic.runtime.heap import release_free_memory, reusing_memory
from scic.runtime.threads import pool

_LEFT_OUT = "; it is left out"

HistoryChoice = Callable[[Slot, Sequence[Slot]], Mapping[datetime, Set[Channel]]]
"""From the current slot and the earlier ones, picks the times and channels to decode."""


@dataclass(frozen=True)
class Loaded:
    """Scenes and an atmosphere on one grid, and what to tell the user of them."""

    scene: Scene
    earlier: tuple[Scene, ...]  # newest first
    atmosphere: Atmosphere
    paths: tuple[Path, ...]  # of the image files that were used
    warnings: tuple[str, ...]
    faulty_files: Mapping[Path, str]  # the image files that were left out, each with its warning
    doubted_files: tuple[
        Path, ...
    ]  # of the chart's own time: those of each band that the gate found fault with


def load(
    inputs: Given,
    grid: Grid,
    *,
    area: Area | None = None,
    channels: Sequence[Channel] = CHART_CHANNELS,
    history: HistoryChoice | None = None,
    plan: Callable[[Slot, Sequence[Slot]], Schedule] | None = None,
    nwp: Given | None = None,
    time: datetime | str | None = None,
    settings: Settings | None = None,
    allow_stale_nwp: bool = False,
    reader: str | None = None,
    cache: ImageCache | None = None,
    hints: Hints = NO_HINTS,
) -> Loaded:
    """Reads `channels` onto `grid`. It is an error if no IR1 falls inside `area`, by default the grid's own.

    Earlier images are read as the layers' `plan` asks, or else as `history` does.
    """
    (paths, held), (model_paths, held_models) = separate(inputs, "images"), separate(nwp, "nwp")
    models, limits = [*model_paths, *held_models], (settings or Settings()).grid
    in_memory = [source for one in held for source in one.sources(hints)]
    wanted_time = None if time is None else as_utc(time)
    rejected: list[Fault] = []  # of IR1 bands that others took the place of

    def attempt(trust_names: bool) -> Loaded:
        found = catalogue(paths, reader, trust_names, hints)
        found.sources += in_memory
        found.named |= {one.label for one in held}
        require_images(found, paths)
        found.sources = in_one_scan(hints.chosen(found.sources))
        newest = max((s.time for s in found.sources if s.channel in CHART_CHANNELS), default=None)
        loaded = None
        while loaded is None:
            loaded = decode(found, _chart_slot(found, wanted_time).only(channels))
        if wanted_time or not newest or loaded.scene.time >= newest:
            return loaded
        older = f"there is no usable IR1 image at {time_text(newest)}, so the chart is of an earlier time"
        return replace(loaded, warnings=(*loaded.warnings, older))

    def decode(found: Catalogue, now: Slot) -> Loaded | None:
        """None if all files of IR1 were faulty, but others may serve. The faulty ones are taken out of `found`."""
        before = earlier_slots(found.sources, now) if history or plan else []
        layers = plan(now, before) if plan else None
        wanted = layers.wanted if layers else history(now, before) if history else {}
        tracked = (
            dict.fromkeys((now.time, *layers.tracking), layers.tracking_channel)
            if layers and layers.tracking
            else {}
        )
        n = samples_for(grid, now.lead.pixel_km, limits)
        with reusing_memory(), pool() as executor:
            scenes = SceneReader(grid, n, executor, found.named, None if held else cache)
            wait = scenes.start(now, current=True, tracked=tracked.get(now.time))
            waits = [
                scenes.start(slot.only(sorted(wanted[slot.time])), tracked=tracked.get(slot.time))
                for slot in before
                if slot.time in wanted
            ]
            kept = kept_atmosphere(model_paths, now.time, grid, limits) if cache and not held_models else None
            atmosphere = kept or load_atmosphere(
                models, now.time, grid, allow_stale=allow_stale_nwp, max_age_h=limits.model_age_h
            )
            if scenes.store.is_large and not kept:
                grib_decoder.stop()
            scene = wait()
            if Channel.IR1 not in scene.images and _replace_infrared(
                found, now, scenes.faulty_files, wanted_time
            ):
                return None
            scene, before_it = judged(scene, [wait() for wait in waits])
            if _replace_unsound(found, now, scene):
                rejected.extend(fault for fault in scene.doubts.faults if fault.channel is Channel.IR1)
                return None
            scenes.require_infrared(scene, now, area or grid)
            if rejected:
                words = f"{rejected[0].words.removesuffix(' (not used)')} ({now.lead.band} is used instead)"
                lost = {**scene.doubts.lost, Channel.IR1: np.ones(grid.shape, bool)}
                scene = replace(
                    scene, doubts=replace(scene.doubts.noting(Fault(Channel.IR1, words)), lost=lost)
                )
            decoded = scene, *before_it
        scenes.finish()
        if scenes.cache:
            scenes.cache.prune(one.time for one in decoded)
        if scenes.store.is_large:
            release_free_memory()
        scene, *earlier = (replace(one, platform=hints.placed(one.platform)) for one in decoded)
        faulty = {path: fault + _LEFT_OUT for path, fault in found.faults.items()}
        notes = [*faulty.values(), *scenes.warnings, *scenes.remarks, *atmosphere.warnings]
        notes += hints.doubts(decoded[0].platform)
        faulty |= scenes.faulty_files
        if found.models and not models:
            notes.append(f"{found.models[0]} is a weather model; to use it, give it with --nwp")
        return Loaded(
            scene,
            tuple(earlier),
            atmosphere,
            tuple(sorted(set(scenes.paths))),
            tuple(dict.fromkeys(notes)),
            faulty,
            tuple(s.path for fault in scene.doubts.faults for s in now.bands.get(fault.channel, ())),
        )

    try:
        return attempt(trust_names=True)
    except MislabelledError:
        return attempt(trust_names=False)


def _chart_slot(found: Catalogue, time: datetime | None) -> Slot:
    """The slot at `time`, or the newest. A faulty file may be the newest IR1, so then the one before serves."""
    if not found.faults:
        return current_slot(found.sources, time)
    infrared = [source.time for source in found.sources if source.channel is Channel.IR1]
    try:
        return current_slot(found.sources, time or max(infrared, default=None))
    except InputError as error:
        raise InputError(f"{error} (left out: {next(iter(found.faults.values()))})") from None


def _replace_infrared(found: Catalogue, now: Slot, faults: Mapping[Path, str], time: datetime | None) -> bool:
    """Whether IR1 is faulty but `found` has another band for it, or else another time if no `time` was asked for.

    If so, the files of the faulty band are taken out of `found`.
    """
    tried = now.bands[Channel.IR1]
    others = [source for source in found.sources if source not in tried]
    if not any(source.path in faults for source in tried) or not any(
        source.channel is Channel.IR1 and (time is None or source.time == now.time) for source in others
    ):
        return False
    found.sources = others
    found.faults |= {path: warning.removesuffix(_LEFT_OUT) for path, warning in faults.items()}
    return True


def _replace_unsound(found: Catalogue, now: Slot, scene: Scene) -> bool:
    """Whether the gate set all of IR1 aside, and `found` has another band for it. If so, it loses the first."""
    tried = now.bands[Channel.IR1]
    others = [source for source in found.sources if source not in tried]
    if not np.all(scene.doubts.lost.get(Channel.IR1, False)) or not any(
        source.channel is Channel.IR1 and source.time == now.time for source in others
    ):
        return False
    found.sources = others
    return True
