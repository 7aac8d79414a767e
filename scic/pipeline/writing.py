"""Writes a chart's set of files."""

from __future__ import annotations

import io
import json
from collections.abc import Iterable
from contextlib import ExitStack
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

from PIL import Image

from scic.drawing.page import draw_page
from scic.export import fax
from scic.export.basic_grid import basic_grid_file
from scic.export.infrared import infrared_file
from scic.pipeline.analysis import Analysis, render
from scic.pipeline.formats import (
    DEFAULT_FORMATS,
    ENDINGS,
    REPORT_ENDING,
    as_formats,
    file_stem,
    written_formats,
)
from scic.runtime.files import replacing
from scic.runtime.stopwatch import Stopwatch
from scic.runtime.threads import pool

_UNDRAWN = "netcdf", "infrared"  # these need no page, so another core makes them meanwhile


def write(
    analysis: Analysis, folder: str | PathLike[str], formats: str | Iterable[str] = DEFAULT_FORMATS
) -> list[Path]:
    """Writes the formats and the report into `folder`, and returns their paths, with the report's last.

    The infrared image that goes with `geojson` and `netcdf` is among those paths only if it was asked for. All
    files are complete before any is moved into place, so a failure leaves an earlier set as it was. While they are
    moved there is no report, because its presence means that the set is complete.
    """
    formats = as_formats(formats)
    stem = Path(folder) / file_stem(analysis.chart.prefix, analysis.time)
    paths = {name: stem.with_name(stem.name + ENDINGS[name]) for name in written_formats(formats)}
    report_path, watch = stem.with_name(stem.name + REPORT_ENDING), Stopwatch()
    with ExitStack() as staged:  # unwinds in reverse, so the report lands last
        partial_report = staged.enter_context(replacing(report_path))
        partials = {name: staged.enter_context(replacing(path)) for name, path in paths.items()}
        with watch.stage("drawing and encoding"), pool(1) as executor:
            jobs = [
                executor.submit(_write, analysis, name, partials[name]) for name in _UNDRAWN if name in paths
            ]
            if "png" in paths:
                render(analysis)  # draws the page, which the analysis keeps
                jobs.append(executor.submit(_write, analysis, "png", partials["png"]))
            for name in paths.keys() - {"png", *_UNDRAWN}:
                _write(analysis, name, partials[name])
            for job in jobs:
                job.result()
        report = analysis.to_report() | {"files": {name: path.name for name, path in paths.items()}}
        report["sha256"] = {name: sha256(path.read_bytes()).hexdigest() for name, path in partials.items()}
        report["timings"] |= watch.seconds
        partial_report.write_bytes(_json(report, indent=1))
        report_path.unlink(missing_ok=True)
    return [*(paths[name] for name in formats), report_path]


def _write(analysis: Analysis, name: str, path: Path) -> None:
    if name == "netcdf":
        basic_grid_file(analysis).write(path)
    else:
        path.write_bytes(_encoded(analysis, name))


def _encoded(analysis: Analysis, name: str) -> bytes:
    if name == "geojson":
        return _json(analysis.to_geojson(), separators=(",", ":"))
    if name == "infrared":
        return infrared_file(analysis.infrared_k, analysis.grid)
    if name == "colour":
        return _png(render(analysis, colour=True), effort=2)
    image = render(analysis)
    if name == "png":
        return _png(image, effort=4)
    size = fax.A4_PAGE if name == "fax-a4" else fax.B4_PAGE
    if image.size != size:
        image = draw_page(analysis, analysis.chart, analysis.legend, size, analysis.amendment).bitmap()
    return fax.tiff_f(image)


def _png(image: Image.Image, effort: int) -> bytes:
    encoded = io.BytesIO()
    image.save(encoded, "PNG", compress_level=effort)
    return encoded.getvalue()


def _json(content: Any, **layout: Any) -> bytes:
    return (json.dumps(content, allow_nan=False, **layout) + "\n").encode()
