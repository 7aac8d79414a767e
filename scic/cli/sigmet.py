"""scic sigmet."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from scic.cli import shared


@click.command()
@click.argument("result", type=shared.PATH)
@click.option("--fir", type=shared.PATH, metavar="GEOJSON", help="Draft for each FIR in this file.")
@click.option("--area", metavar="S,N,W,E", help="Draft only within this box, in degrees.")
@click.option(
    "--time", metavar="TIME", help="ISO 8601; UTC unless it has an offset. Default: the newest chart."
)
@click.option(
    "--in-force", type=shared.PATH, metavar="FILE", help="Issued SIGMETs, or an earlier --json output."
)
@click.option(
    "--units", default="kt", metavar="kt|kmh", help="Of speeds and of a cyclone's radius. Default: kt."
)
@click.option(
    "--office", type=shared.PATH, metavar="TOML", help="Write whole messages for the offices in this file."
)
@click.option("--iwxxm", type=shared.PATH, metavar="FOLDER", help="Also write each message as IWXXM 2025-2.")
@click.option("--geojson", type=shared.PATH, metavar="FILE", help="Also write the polygons as GeoJSON.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
def sigmet(result: Path, as_json: bool, **options: Any) -> None:
    """Draft thunderstorm and cyclone SIGMETs from a chart, for a forecaster to check.

    RESULT is a report file, or a folder (its newest chart).

    \b
    Examples:
      scic sigmet out --fir fir.geojson --in-force issued.txt
      scic sigmet out --fir fir.geojson --office office.toml --iwxxm xml
      scic sigmet out --area=10,30,170,-170 --json
    """
    from scic.drafting import sigmet as drafting

    found = drafting.sigmet(result, **options)
    click.echo(found.to_json() if as_json else str(found))
