"""Prints the tables of docs/accuracy.md:  python -m benchmarks.accuracy [HOURS]"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from benchmarks import real
from benchmarks.simulated import all_scores
from benchmarks.tables import table
from scic import Settings
from scic.core.grid import Area

DATA = Path(__file__).parents[2] / "shared" / "data"
PRESETS = Settings(preset="literal"), Settings()
PLAIN = Settings(wind={"refine": False, "smoothing_km": 0})  # whole-pixel matching of the default's targets


def share(values: Iterable[float]) -> str:
    values = np.array(values)
    return "-" if np.isnan(values).all() else f"{100 * values.mean():.1f}%"


def spread(digits: int) -> Callable[[list[float]], str]:
    def text(values: list[float]) -> str:
        sizes = np.abs(values)
        figures = np.sqrt(np.mean(sizes**2)), np.quantile(sizes, 0.95), sizes.max()
        return " / ".join(f"{figure:,.{digits}f}" for figure in figures)

    return lambda values: text(values) if values else "-"


MEASURES = {
    "opaque top": ("Opaque top, ft", spread(0)),
    "thin top": ("Thin cirrus top (emissivity 0.3–0.8), ft", spread(0)),
    "ground as cloud": ("Clear frozen ground charted as cloud", share),
    "cloud over ground": ("Cloud over that ground kept", share),
    "Cb found": ("Storms found", share),
    "Cb false": ("Decoys with any OCNL or FRQ (thick cirrus, frontal shield)", share),
    "Cb false cells": ("Their cold cells taken for Cb", share),
    "Cb place": ("Storm position, degrees", spread(3)),
    "Cb top": ("Storm top, ft", spread(0)),
    "Cb motion": ("Storm motion, m/s", spread(1)),
    "Cb trend": ("Storm trend right", share),
    "wind 10": ("Wind at 10 min spacing, m/s", spread(2)),
    "wind 30": ("Wind at 30 min spacing, m/s", spread(2)),
    "wind 60": ("Wind at 60 min spacing, m/s", spread(2)),
    "wind height 10": ("Wind height at 10 min spacing, ft", spread(0)),
    "boundary found": ("Length of the jet's edge found", share),
    "boundary place": ("Boundary position, km", spread(0)),
    "boundary false": ("Edges across the wind taken for boundaries", share),
    "subsidence found": ("Subsidence in humid air found", share),
    "subsidence false": ("Decoys taken for subsidence (no shear, thin cirrus)", share),
    "subsidence warming": ("Subsidence warming, K/h", spread(2)),
}


def main(hours: int) -> None:
    literal, default = (all_scores(range(100, 100 + hours), settings) for settings in PRESETS)
    rows = [
        (title, show(literal[key]), show(default[key]), f"{len(default[key]):,}")
        for key, (title, show) in MEASURES.items()
    ]
    table(
        f"Simulated, {hours} seeds. Errors are RMS / 95th percentile / worst.",
        ("", "Literal", "Default", "Cases"),
        rows,
    )
    if not DATA.is_dir():
        sys.exit(f"The real scenes are not in {DATA}")

    runs = [real.coms(DATA, settings, with_model) for with_model in (True, False) for settings in PRESETS]
    rows = [
        (key, *(run[key] if key.startswith("Cb") else share([run[key]]) for run in runs)) for key in runs[0]
    ]
    table("Real: COMS-1", ("", "Literal", "Default", "Literal, no model", "Default, no model"), rows)

    series = sorted((DATA / "goes-series").glob("*.nc"))
    results = {
        path.stem: [real.wind_repeatability(path, settings) for settings in (PLAIN, PRESETS[1])]
        for path in series
    }
    results["all"] = [
        (np.concatenate([r[i][0] for r in results.values()]), sum(r[i][1] for r in results.values()))
        for i in (0, 1)
    ]
    rows = [
        (
            name,
            *(
                text
                for errors, count in pair
                for text in (f"{np.sqrt(np.mean(errors**2)):.1f}" if errors.size else "-", count)
            ),
        )
        for name, pair in results.items()
    ]
    table("Real: GOES-16 winds", ("", "Plain, m/s", "Vectors", "Default, m/s", "Vectors"), rows)

    rows = [
        (minutes, sum(real.vectors_at_spacing(path, minutes) for path in series)) for minutes in (10, 20, 30)
    ]
    table("Real: GOES-16 winds by spacing", ("Minutes between images", "Vectors that pass"), rows)

    scenes = [(path, None) for path in series] + [(DATA / "hsd-2015-01-25", Area(23, 47, 120, 149))]
    rows = [
        (path.stem, *(share([x]) for s in PRESETS for x in real.cirrus_test(path, s, area)))
        for path, area in scenes
    ]
    table(
        "Real: eligible for subsidence",
        ("", "Literal, clear", "Literal, cirrus", "Default, clear", "Default, cirrus"),
        rows,
    )

    models = [path for path in sorted((DATA / "nwp").iterdir()) if "fragment" not in path.name]
    rows = [(path.name, *(f"{kelvin:.1f}" for kelvin in real.climatology_error_k(path))) for path in models]
    table("Real: models less climatology", ("", "Mean, K", "RMS, K"), rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
