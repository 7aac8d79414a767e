"""scic brief."""

from __future__ import annotations

import re
from pathlib import Path

import click

from scic.cli import shared


class _SouthernPlaces(click.Command):
    """A word like -5.2,120 is a place, not an option. A leading space hides its minus from the parser."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        return super().parse_args(context, [re.sub(r"^(?=-[\d.].*,)", " ", word) for word in words])


@click.command(cls=_SouthernPlaces)
@click.argument("result", type=shared.PATH)
@click.argument("places", metavar="PLACE...", nargs=-1, required=True)
@click.option("--level", metavar="FL", help="Flight level, like 350 or FL350.")
@click.option(
    "--corridor",
    default=100.0,
    metavar="NM",
    help="Whole width of the corridor, or of the circle around one place. Default: 100, so 50 each side.",
)
@click.option("--section", type=shared.PATH, metavar="FILE.png", help="Draw the route's vertical section.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
def brief(
    result: Path,
    places: tuple[str, ...],
    level: str | None,
    corridor: float,
    section: Path | None,
    as_json: bool,
) -> None:
    """Brief a route or an airport from a chart.

    RESULT is a report file, or a folder (its newest chart). A PLACE is an ICAO airport code or LAT,LON.
    One place gives an airport brief, and more give a route.

    \b
    Examples:
      scic brief out RJTT ROAH RPLL --level 350 --section route.png
      scic brief out -5.2,120 --json
    """
    from scic.briefing import brief as briefing
    from scic.briefing.text import as_text

    found = briefing.brief(result, places, width_nm=corridor, level=level, section=section)
    click.echo(found.to_json() if as_json else as_text(found))


COMMANDS = (brief,)
