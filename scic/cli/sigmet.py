"""scic sigmet."""

from __future__ import annotations

from pathlib import Path

import click

from scic.cli import shared


@click.command()
@click.argument("result", type=shared.PATH)
@click.option("--fir", type=shared.PATH, metavar="GEOJSON", help="Draft for each FIR in this file.")
@click.option("--area", metavar="S,N,W,E", help="Draft only within this box, in degrees.")
@click.option(
    "--time", metavar="TIME", help="ISO 8601; UTC unless it has an offset. Default: the newest chart."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
def sigmet(result: Path, fir: Path | None, area: str | None, time: str | None, as_json: bool) -> None:
    """Draft thunderstorm SIGMETs from a chart, for a forecaster to check.

    RESULT is a report file, or a folder (its newest chart).

    \b
    Examples:
      scic sigmet out --fir fir.geojson
      scic sigmet out --area=10,30,170,-170 --json
    """
    from scic.sigmet import output
    from scic.sigmet.drafts import draft_sigmets

    found = draft_sigmets(result, fir, area, time)
    click.echo(output.as_json(found) if as_json else output.as_text(found))


COMMANDS = (sigmet,)
