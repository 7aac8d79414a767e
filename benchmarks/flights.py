"""Real flight plans against real navigation data, and the time that many take:  python -m benchmarks.flights"""

from __future__ import annotations

import csv
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import cycle, islice, pairwise, product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import scic
from benchmarks.lightning import FOLDER
from benchmarks.tables import table
from scic.briefing.legs import miles
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.typed_route import TypedRoute, read_route

DATA = FOLDER.parent
NAVDATA = DATA / "navigation"
HEADING = "flight,route,level,departure,speed"


def filed() -> Iterator[tuple[str, TypedRoute | scic.InputError]]:
    """Each route with its two airports, and what becomes of it."""
    navdata = NavData(NAVDATA)
    with (NAVDATA / "filed-routes.csv").open() as file:
        for row in csv.DictReader(file):
            text = f"{row['from']} {row['route']} {row['to']}"
            try:
                yield text, read_route(text, {}, navdata=navdata)
            except scic.InputError as error:
                yield text, error


def excess(route: TypedRoute) -> float:
    """Its length over that of the straight way, each with 100 NM added for the turns of a short hop."""
    return (sum(miles(*leg) for leg in pairwise(route.places)) + 100) / (
        miles(route.places[0], route.places[-1]) + 100
    )


def write_world(folder: Path) -> None:
    """Made-up data of a whole world's size: 260,000 fixes and 110,000 segments."""
    random = np.random.default_rng(0)
    fixes = [(f"Q{n:06d}", *random.uniform((-60, -179), (60, 179)).round(6)) for n in range(260_000)]
    segments = (
        f"{a[0]} XX 11 {b[0]} XX 11 N 2 180 450 Q{n // 12}"
        for n, (a, b) in enumerate(pairwise(fixes[:110_000]))
    )
    for kind, lines in (
        ("fix", (f"{lat} {lon} {name} ENRT XX" for name, lat, lon in fixes)),
        ("awy", segments),
    ):
        (folder / f"earth_{kind}.dat").write_text("\n".join(["I", "1100 Version", "", *lines, "99"]))


def main() -> None:
    outcomes = list(filed())
    routes = {text: route for text, route in outcomes if isinstance(route, TypedRoute)}
    counts = Counter(
        ("briefed, with an airway not followed" if any(route.unfollowed) else "briefed")
        if isinstance(route, TypedRoute)
        else "refused: "
        + ("a name lies far off the route" if "far off" in str(route) else str(route).partition(":")[0])
        for _, route in outcomes
    )
    table("Filed routes", ("", "Routes"), counts.most_common())
    print(f"\nThe longest is {max(map(excess, routes.values())):.2f} times the straight way.")
    with TemporaryDirectory() as name:
        folder, texts = Path(name), [text for text, route in routes.items() if len(route.places) > 1]
        scic.write(scic.analyse(DATA / "gmgsi-2026-07-24"), folder, "geojson,netcdf")
        lines = [f"F{n},{text},350,1700,450" for n, text in enumerate(islice(cycle(texts), 500))]
        seconds = defaultdict(list)
        for _, count in product(range(5), (1, 500)):
            (path := folder / "flights.csv").write_text("\n".join([HEADING, *lines[:count]]))
            began = time.perf_counter()
            command = [sys.executable, "-m", "scic", "watch", folder, path, "--navdata", NAVDATA]
            subprocess.run(command, check=True, capture_output=True)
            seconds["The command", count].append(time.perf_counter() - began)
            began = time.perf_counter()
            str(scic.watch(folder, path, navdata=NAVDATA))
            seconds["The function", count].append(time.perf_counter() - began)
        rows = []
        for way in ("The command", "The function"):
            one, many = (np.median(seconds[way, count]) for count in (1, 500))
            rows.append((way, f"{one:.2f}", f"{many:.2f}", f"{many / one:.1f}"))
        table("A watch on a crowded chart", ("", "One flight, s", "500 flights, s", "Ratio"), rows)
        write_world(folder)
        began = time.process_time()
        NavData(folder)
        print(f"\nReading a world-wide database: {time.process_time() - began:.1f} s")


if __name__ == "__main__":
    main()
