"""Turns the inputs into scenes and an atmosphere. The chart and the companion products all start here."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np

from scic.analysis.schedule import Schedule, schedule
from scic.core.atmosphere import Atmosphere
from scic.core.grid import Area, Grid
from scic.core.reasons import Code
from scic.core.scene import CHART_CHANNELS, Channel, Doubts, Fault, Scene
from scic.core.settings import Settings
from scic.core.times import as_utc, time_text
from scic.errors import InputError
from scic.ingest.catalogue import Catalogue, catalogue, require_images
from scic.ingest.images.hints import NO_HINTS, Hints
from scic.ingest.images.sampling import extent, samples_per_side
from scic.ingest.images.scenes import SceneReader
from scic.ingest.images.selection import Slot, current_slot, earlier_slots, in_one_scan
from scic.ingest.images.source import MislabelledError, UnsoundImageError
from scic.ingest.images.store import ImageStore
from scic.ingest.memory import Given, separate
from scic.ingest.models.atmosphere import load_atmosphere
from scic.ingest.quality.picture import sound_picture
from scic.ingest.quality.scenes import judged
from scic.ingest.quality.setting_aside import set_aside, suspected
from scic.runtime.threads import pool

HistoryChoice = Callable[[Slot, Sequence[Slot]], Mapping[datetime, Set[Channel]]]
"""A function that picks the times and channels to decode, from the current slot and the earlier ones."""


@dataclass(frozen=True)
class Loaded:
    """Scenes and an atmosphere on one grid, with the warnings about them."""

    scene: Scene
    earlier: tuple[Scene, ...]  # newest first
    atmosphere: Atmosphere
    paths: tuple[Path, ...]  # of the image files that were used
    warnings: tuple[str, ...]
    faulty_files: Mapping[Path, str]  # the image files that were left out, each with its warning
    doubted_files: tuple[Path, ...]  # of the chart's own time, in each band that failed quality control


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
    cache: str | PathLike[str] | None = None,
    hints: Hints = NO_HINTS,
) -> Loaded:
    """Reads `channels` onto `grid`. It is an error if no IR1 falls inside `area`, by default the grid's own.

    Earlier images are read as the layers' `plan` asks, or else as `history` does.
    """
    limits = (settings or Settings()).grid
    return Loading(
        ImageStore(None if cache is None else Path(cache)),
        grid,
        area or grid,
        lambda time: load_atmosphere(
            nwp, time, grid, allow_stale=allow_stale_nwp, max_age_h=limits.model_age_h
        ),
        limits.max_samples,
        (lambda now, earlier: plan(now, earlier).wanted) if plan else history,
        channels,
        hints,
        with_earlier_detail=True,
    ).read(inputs, time, reader)


def schedule_for(now: Slot, earlier: Sequence[Slot], settings: Settings) -> Schedule:
    """Returns the schedule of the earlier slots that the layers need."""
    offers = {slot.time: slot.bands.keys() for slot in earlier}
    return schedule(now.time, now.bands.keys(), offers, now.lead.pixel_km, settings)


@dataclass
class Loading:
    """One reading of the inputs. If the IR1 image is faulty, another band or an earlier time is tried."""

    store: ImageStore
    grid: Grid
    area: Area | Grid  # some of it must have IR1
    atmosphere_at: Callable[[datetime], Atmosphere]
    max_samples: int
    history: HistoryChoice | None
    channels: Sequence[Channel] = CHART_CHANNELS
    hints: Hints = NO_HINTS
    with_earlier_detail: bool = False  # without it, the earlier scenes are smoothed ones
    is_live: bool = False  # the images come from a feed, in which a copy is always later than its original
    # The checksum of each IR1 image that proved to be a copy, with its time. The reading adds to it.
    copies: dict[int, datetime] = field(default_factory=dict)
    _rejected: list[Fault] = field(default_factory=list)  # of IR1 bands that others replaced
    _left_out: list[Scene] = field(default_factory=list)  # earlier scenes that were copies, with no images
    _notes: list[str] = field(default_factory=list)

    def read(
        self, inputs: Given, time: datetime | str | None, reader: str | None, trust_names: bool = True
    ) -> Loaded:
        """Reads the scene of `time`, or the newest. Raises InputError if there is none that can be used."""
        (paths, held), wanted = separate(inputs, "images"), None if time is None else as_utc(time)
        found = catalogue(paths, reader, trust_names, self.hints)
        found.sources += [source for one in held for source in one.sources(self.hints)]
        found.named |= {one.label for one in held}
        require_images(found, paths)
        found.sources = in_one_scan(self.hints.chosen(found.sources))
        newest = max((s.time for s in found.sources if s.channel in CHART_CHANNELS), default=None)
        loaded, store = (
            None,
            ImageStore() if held else self.store,
        )  # an image in memory has no file to be known by
        try:
            while loaded is None:
                loaded = self._decode(store, found, wanted)
        except MislabelledError:
            if not trust_names:
                raise
            return self.read([*paths, *held], time, reader, trust_names=False)
        if wanted or not newest or loaded.scene.time >= newest:
            return loaded
        older = f"there is no usable IR1 image at {time_text(newest)}, so the chart is of an earlier time"
        return replace(loaded, warnings=(*loaded.warnings, older))

    def _decode(self, store: ImageStore, found: Catalogue, time: datetime | None) -> Loaded | None:
        """Decodes the scenes for `time`, and returns them with the atmosphere.

        Returns None if IR1 is faulty and another image can be tried. The faulty one is then taken out of `found`.
        """
        now = _chart_slot(found, time).only(self.channels)
        before = earlier_slots(found.sources, now) if self.history else []
        wanted = self.history(now, before) if self.history else {}
        grid = self.grid
        sampler = store.sampler(grid, samples_per_side(grid, now.lead.pixel_km, self.max_samples))
        with pool() as executor:
            reader = SceneReader(store, sampler, executor, found.named)
            wait = reader.start(now, with_detail=True)
            waits = [
                reader.start(slot.only(sorted(wanted[slot.time])), self.with_earlier_detail)
                for slot in before
                if slot.time in wanted
            ]
            atmosphere = self.atmosphere_at(now.time)
            scene = wait()
            is_unreadable = any(source.path in reader.faults for source in now.bands[Channel.IR1])
            if (
                Channel.IR1 not in scene.images
                and is_unreadable
                and _drop_infrared(found, now, any_time=not time)
            ):
                found.faults |= reader.faults
                return None
            earlier = [wait() for wait in waits]
        scene, earlier = self._judged(scene, earlier, is_whole_series=len(earlier) == len(before))
        if self._drop_unsound(found, now, scene, earlier, any_time=not time):
            return None
        _require_infrared(scene, now, self.area, reader.faults)
        store.prune(each.time for each in (scene, *earlier))
        scene, earlier = self._noting_rejected(scene, now), [*earlier, *self._left_out]

        faulty = {path: f"{fault}; it is left out" for path, fault in (found.faults | reader.faults).items()}
        notes = [
            *self._notes,
            *faulty.values(),
            *reader.remarks,
            *atmosphere.warnings,
            *self.hints.doubts(scene.platform),
        ]
        if found.models and not (atmosphere.model or atmosphere.warnings):
            notes.append(f"{found.models[0]} is a weather model; to use it, give it with --nwp")
        scene, *earlier = (
            replace(one, platform=self.hints.placed(one.platform)) for one in (scene, *earlier)
        )
        doubted = _faulty_paths(scene, now)
        paths = tuple(sorted(set(reader.paths)))
        return Loaded(scene, tuple(earlier), atmosphere, paths, tuple(dict.fromkeys(notes)), faulty, doubted)

    def _judged(
        self, now: Scene, earlier: Sequence[Scene], is_whole_series: bool
    ) -> tuple[Scene, list[Scene]]:
        """Returns the scenes after quality control.

        A feed may stay frozen until no image is left to compare with, so its copies are remembered.
        """
        since = self.copies.get(_checksum(now)) if self.copies else None
        if since and since <= now.time:
            return set_aside(now, Fault(None, Code.IMAGE_REPEATED, "is a copy of an earlier one")), []
        scene, others = judged(now, earlier)
        if not _is_copy(scene):
            return scene, others
        if is_whole_series and not self.is_live and all(map(_is_copy, others[:-1])):
            # There is only one image under several times, and nothing shows which time is right.
            fault = Fault(
                None, Code.IMAGE_REPEATED, "is the same at every time given", "its time is in doubt"
            )
            return suspected(judged(now, [])[0], fault), []
        self.copies.setdefault(_checksum(now), now.time)
        return scene, others

    def _drop_unsound(
        self, found: Catalogue, now: Slot, scene: Scene, earlier: Sequence[Scene], any_time: bool
    ) -> bool:
        """Removes images that failed quality control from `found` if others can be used. Returns whether it did."""
        faults = [fault for fault in scene.doubts.faults if fault.is_of(Channel.IR1)]
        if _is_copy(scene):
            others = [s for s in found.sources if (s.time, s.platform) != (now.time, now.lead.platform)]
            if any(s.channel is Channel.IR1 and (any_time or s.time == now.time) for s in others):
                self._notes.append(f"{now.lead.path}: {faults[-1].reason(now.time)}")
                found.sources, self._rejected, self._left_out = others, [], []
                return True
        if np.all(scene.doubts.lost.get(Channel.IR1, False)) and _drop_infrared(found, now, any_time=False):
            self._rejected += faults
            return True
        copies = [each for each in earlier if _is_copy(each)] if Channel.IR1 in scene.images else []
        self._left_out += [replace(each, doubts=Doubts(each.doubts.faults)) for each in copies]
        found.sources = [s for s in found.sources if s.time not in {each.time for each in copies}]
        return bool(copies)

    def _noting_rejected(self, scene: Scene, now: Slot) -> Scene:
        if not self._rejected:
            return scene
        doubts = scene.doubts.noting(replace(self._rejected[0], remedy=f"{now.lead.band} is used instead"))
        lost = {**doubts.lost, Channel.IR1: np.ones(scene.grid.shape, bool)}
        return replace(scene, doubts=replace(doubts, lost=lost))


def _is_copy(scene: Scene) -> bool:
    """Returns whether nothing is left of a scene, because it repeats an earlier one."""
    return not scene.images and any(fault.code is Code.IMAGE_REPEATED for fault in scene.doubts.faults)


def _checksum(scene: Scene) -> int:
    return zlib.crc32(np.nan_to_num(scene.images.get(Channel.IR1, np.zeros(1))[:: scene.n]).tobytes())


def _faulty_paths(scene: Scene, slot: Slot) -> tuple[Path, ...]:
    """Returns the files of each band in which quality control found a fault."""
    faulty = (
        band for channel, band in slot.bands.items() if any(f.is_of(channel) for f in scene.doubts.faults)
    )
    return tuple(source.path for band in faulty for source in band)


def _chart_slot(found: Catalogue, time: datetime | None) -> Slot:
    """Returns the slot at `time`, or the newest. If the newest IR1 file is faulty, the one before is used."""
    if not found.faults:
        return current_slot(found.sources, time)
    infrared = [source.time for source in found.sources if source.channel is Channel.IR1]
    try:
        return current_slot(found.sources, time or max(infrared, default=None))
    except InputError as error:
        raise InputError(f"{error} (left out: {next(iter(found.faults.values()))})") from None


def _drop_infrared(found: Catalogue, now: Slot, any_time: bool) -> bool:
    """Takes the slot's IR1 band out of `found` if there is another to try, and returns whether it did."""
    others = [source for source in found.sources if source not in now.bands[Channel.IR1]]
    if has_other := any(s.channel is Channel.IR1 and (any_time or s.time == now.time) for s in others):
        found.sources = others
    return has_other


def _require_infrared(scene: Scene, slot: Slot, area: Area | Grid, unreadable: Mapping[Path, str]) -> None:
    """Raises InputError unless the scene has IR1 inside `area`. The message says what the images do cover."""
    raster, image, path = scene.raster, scene.images.get(Channel.IR1), slot.lead.path
    top, left = raster.cell(area.west + 1e-6, area.north - 1e-6)
    bottom, right = raster.cell(area.east - 1e-6, area.south + 1e-6)
    if image is not None and np.isfinite(image[top : bottom + 1, left : right + 1]).any():
        return
    if faults := [fault for fault in scene.doubts.faults if fault.is_of(Channel.IR1)]:
        raise UnsoundImageError(
            f"{path}: {', '.join(fault.reason().text for fault in faults)}, and no other band can stand in; so there "
            f"is no chart of {time_text(slot.time)}"
            + ". Are its units right?"
            * (faults[0].code is Code.IMAGE_IMPOSSIBLE),
            _faulty_paths(scene, slot) if _is_copy(scene) else [s.path for s in slot.bands[Channel.IR1]],
        )
    pictures = []
    for source in slot.bands[Channel.IR1]:
        with suppress(InputError):
            pictures.append(sound_picture(source, lambda *_: True))
    if covered := extent([picture for picture in pictures if picture]):
        asked, option = Area(area.south, area.north, area.west, area.east), "--area=" * isinstance(area, Area)
        raise InputError(f"{path}: no image inside the area {asked}; the images cover {option}{covered}")
    cause = next(iter(unreadable.values()), f"{path}: IR1 has no valid pixel")
    raise InputError(f"{cause}; so there is no IR1 image at {time_text(slot.time)}")
