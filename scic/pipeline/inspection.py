"""Says what files hold, and which layers they would give."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from scic.analysis.contract import Offer
from scic.analysis.layers import expected_states
from scic.core.scene import CHART_CHANNELS
from scic.core.settings import Settings
from scic.core.times import time_text
from scic.errors import InputError
from scic.ingest.catalogue import Catalogue, catalogue, require_images
from scic.ingest.images.hints import NO_HINTS, Hints
from scic.ingest.images.sampling import extent
from scic.ingest.images.selection import current_slot, earlier_slots, in_one_scan
from scic.ingest.images.source import Source
from scic.ingest.models.steps import ModelFiles
from scic.pipeline.loading import schedule_for

_MOST_NAMES = 4


def describe(
    inputs: Sequence[Path], settings: Settings, reader: str | None = None, hints: Hints = NO_HINTS
) -> Iterator[str]:
    """Yields lines of text that describe the input files. Only the newest IR1 image is decoded, for its extent."""
    found = catalogue(inputs, reader, trust_names=False, hints=hints)
    if not found.sources and not found.models:
        require_images(found, inputs)
    found.sources = in_one_scan(hints.chosen(found.sources)) if found.sources else []
    yield from _image_lines(found.sources, hints)
    valid: list[datetime] = []
    yield from _model_lines(found, valid)
    yield from (f"Unusable: {fault}" for fault in found.faults.values())
    for path, cause in found.strays.items():
        yield f"Passed over: {path}" + (f": {cause}" if path in found.unused_netcdf else "")
    if found.sources:
        yield from _chart_lines(found, valid, settings)


def _image_lines(images: Sequence[Source], hints: Hints) -> Iterator[str]:
    groups: dict[tuple[str, ...], list[Source]] = defaultdict(list)
    for source in sorted(images, key=lambda source: (source.time, source.wavelength_um)):
        groups[time_text(source.time), source.platform.name, source.format].append(source)
    for (time, satellite, kind), sources in groups.items():
        lon = hints.placed(sources[0].platform).lon
        place = "longitude not known" if lon is None else f"at {abs(lon):g}{'W' if lon < 0 else 'E'}"
        yield f"{time}  {satellite}, {kind}, {place}"
        for band, wavelength in dict.fromkeys((source.band, source.wavelength_um) for source in sources):
            first, *rest = (s for s in sources if (s.band, s.wavelength_um) == (band, wavelength))
            files = f"{len(rest) + 1} files" if rest else first.path.name
            role = first.channel or "-"
            yield f"  {band:8} {first.wavelength_um:5.2f} µm  {role:4} {first.pixel_km:4.1f} km  {files}"


def _model_lines(found: Catalogue, valid: list[datetime]) -> Iterator[str]:
    """Yields lines that describe the models. Adds their times to `valid`, and their faults to `found`."""
    models = ModelFiles.of({_on_disk(path) for path in found.models}, found.named)
    for model in _models(models):
        try:
            steps = model.steps()
        except InputError as error:
            if found.named.intersection(model.fields):
                raise
            yield f"Unusable model: {error}"
            continue
        valid += [step.valid for step in steps]
        span = " to ".join(dict.fromkeys(time_text(step.valid) for step in (steps[0], steps[-1])))
        names = [path.name for path in model.fields]
        names[_MOST_NAMES:] = [f"and {len(names) - _MOST_NAMES} more"] if names[_MOST_NAMES:] else []
        yield f"Model {', '.join(names)}: {steps[0].lead.model}, {len(steps)} step(s), valid {span}"
        for quantity, levels in sorted(steps[0].fields.items()):
            heights = f"{len(levels)} levels, {max(levels):g} to {min(levels):g} hPa"
            yield f"  {quantity:12} {'temperature' if quantity == 'surface' else heights}"
    found.faults |= models.faults


def _chart_lines(found: Catalogue, valid: Sequence[datetime], settings: Settings) -> Iterator[str]:
    try:
        now = current_slot(found.sources, None).only(CHART_CHANNELS)
    except InputError as error:
        yield f"No chart: {error}"
        return
    pictures = []
    for source in now.bands[CHART_CHANNELS[0]]:
        try:
            pictures.append(source.read(lambda *_: True))
        except InputError as error:
            if source.path in found.named:
                raise
            yield f"Unusable: {error}"
    covered = extent([picture for picture in pictures if picture])
    yield f"Chart at {time_text(now.time)}; " + (
        f"the images cover --area={covered}" if covered else "IR1 has no valid pixel"
    )
    fresh = any(abs(time - now.time).total_seconds() <= settings.grid.model_age_h * 3600 for time in valid)
    plan = schedule_for(now, earlier_slots(found.sources, now), settings)
    for name, layer in expected_states(Offer(now.bands.keys(), plan, fresh, settings)).items():
        yield f"  {name:11} {layer.status}" + (f": {layer.reason}" if layer.reasons else "")


def _on_disk(path: Path) -> Path:
    """Returns the path of the file itself, or of the bundle that it is in."""
    return next(place for place in (path, *path.parents) if place.is_file())


def _models(files: ModelFiles) -> Iterator[ModelFiles]:
    """Yields the files grouped by model.

    Files that share a source and a valid time are one model, as when each file holds one quantity.
    """
    groups: list[tuple[set[object], list[Path]]] = []
    for path, fields in files.fields.items():
        steps: set[object] = {(field.model, field.valid, field.run or field.valid) for field in fields}
        joined = [group for group in groups if group[0] & steps]
        groups = [group for group in groups if not group[0] & steps]
        groups.append((steps.union(*(g[0] for g in joined)), [*(p for g in joined for p in g[1]), path]))
    for steps, paths in groups:
        if steps or paths[0].is_file():  # a bundle may hold images too
            yield ModelFiles(paths, {path: files.fields[path] for path in paths})
