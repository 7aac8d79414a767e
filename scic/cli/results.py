"""scic brief."""

from __future__ import annotations

import re
from pathlib import Path

import click

from scic.cli import shared


class _DashedRoute(click.Command):
    """A word like -5.2,120 or -N0450F350 is no option. A leading space hides its dash from the parser."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        return super().parse_args(context, [re.sub(r"^(?=-[\d.].*,|-[A-Z> ])", " ", word) for word in words])


@click.command(cls=_DashedRoute)
@click.argument("result", type=shared.PATH)
@click.argument("places", metavar="ROUTE...", nargs=-1, required=True)
@click.option("--level", metavar="FL", help="Flight level, like 350 or FL350, or feet, like 35000.")
@click.option("--fixes", type=shared.PATH, metavar="CSV", help="Named points, in the columns name,lat,lon.")
@click.option("--time", metavar="TIME", help="The chart of this time, or the last in the hour before it.")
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
    fixes: Path | None,
    time: str | None,
    corridor: float,
    section: Path | None,
    as_json: bool,
) -> None:
    """Brief a route or an airport from a chart.

    RESULT is a report file, or a folder (its newest chart). ROUTE is places parted by spaces or dashes, or the
    route field of a flight plan. A place is an ICAO or IATA code, LAT,LON, 2430N12500E, N2430 E12500, or a name
    in --fixes. One place gives an airport brief.

    \b
    Examples:
      scic brief out RJTT ROAH RPLL --level 350 --section route.png
      scic brief out "RCTP N0450F350 DCT 25N124E DCT ROAH"
      scic brief out -5.2,120 --json
    """
    from scic.briefing import brief as briefing

    found = briefing.brief(
        result, places, level=level, corridor_nm=corridor, fixes=fixes, section=section, time=time
    )
    shared.announce([], found.content.warnings)
    click.echo(found.to_json() if as_json else str(found))


COMMANDS = (brief,)
