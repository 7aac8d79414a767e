"""Fits the storm detector and its outlook to lightning, and writes scic/assets/storms.json. It needs ../shared.

python -m scripts.fit_storms
"""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

from benchmarks import lightning
from benchmarks.fitting import detector_cases, fitted, joined, outlook_cases, workers

FILE = Path(__file__).parents[1] / "scic" / "assets" / "storms.json"
SOURCE = (
    "Fitted by scripts/fit_storms.py to GOES-19 ABI and GLM (NOAA): central Mexico, 12 days of August 2026."
)


def main() -> None:
    days = lightning.days()
    with workers() as pool:
        models = fitted(joined(list(pool.map(detector_cases, days))))
        models |= fitted(joined(list(pool.map(outlook_cases, days, [models] * len(days)))))
    lines = [f"  {json.dumps(name)}: {json.dumps(asdict(model))}" for name, model in models.items()]
    FILE.write_text(f'{{"source": {json.dumps(SOURCE)}, "models": {{\n' + ",\n".join(lines) + "\n}}\n")


if __name__ == "__main__":
    main()
