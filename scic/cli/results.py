"""scic brief and scic watch."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import click

from scic.cli import shared


class _DashedRoute(click.Command):
    """A word like -5.2,120 or -N0450F350 is no option. A leading space hides its dash from the parser."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        return super().parse_args(context, [re.sub(r"^(?=-[\d.].*,|-[A-Z> ])", " ", word) for word in words])


_time = click.option(
    "--time", metavar="TIME", help="The chart of this time, or the last in the hour before it."
)
_corridor = click.option(
    "--corridor",
    "corridor_nm",
    default=100.0,
    metavar="NM",
    help="Whole width of the corridor, or of the circle around one place. Default: 100, so 50 each side.",
)
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")


@click.command(cls=_DashedRoute)
@click.argument("result", type=shared.PATH)
@click.argument("places", metavar="ROUTE...", nargs=-1, required=True)
@click.option("--level", metavar="FL", help="Flight level, like 350 or FL350, or feet, like 35000.")
@shared.navdata
@shared.fixes
@click.option(
    "--departure", metavar="TIME", help="ISO 8601, or a time of day like 1330; UTC unless it has an offset."
)
@click.option(
    "--speed", "speed_kt", type=float, metavar="KT", help="True airspeed, in place of the plan's own."
)
@click.option("--alternate", "alternates", multiple=True, metavar="CODE", help="An airport; may be repeated.")
@_time
@_corridor
@click.option("--section", type=shared.PATH, metavar="FILE.png", help="Draw the route's vertical section.")
@click.option("--short", is_flag=True, help="Print only the summary and its warnings.")
@_json
def brief(result: Path, places: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Brief a route or an airport from a chart.

    RESULT is a report file, or a folder (its newest chart). ROUTE is places parted by spaces or dashes, the route
    field of a flight plan, a whole FPL message, or an .fms, GPX or text file. A place is an ICAO or IATA code,
    LAT,LON, 2430N12500E, N2430 E12500, or a name in --navdata or --fixes.
    One place gives an airport brief.

    \b
    Examples:
      scic brief out RJTT ROAH RPLL --level 350 --section route.png
      scic brief out "RCTP N0450F350 APU R583 OK ROAH" --navdata nav --departure 1330
      scic brief out -5.2,120 --json
    """
    from scic.briefing import brief as briefing

    found = briefing.brief(result, places, **options)
    shared.announce([], found.content.warnings)
    click.echo(found.to_json() if as_json else str(found))


@click.command()
@click.argument("result", type=shared.PATH)
@click.argument("flights", type=shared.PATH)
@shared.navdata
@shared.fixes
@_time
@_corridor
@click.option(
    "--since", type=shared.PATH, metavar="FILE", help="An earlier output of --json. Adds what has changed."
)
@_json
def watch(result: Path, flights: Path, as_json: bool, **options: Any) -> None:
    """Watch many flights and airports at once.

    FLIGHTS is a CSV file with flight and route, and perhaps level, departure and speed; or a file of FPL messages.
    A route of one airport watches that airport. The most urgent row comes first.

    \b
    Examples:
      scic watch out flights.csv --navdata nav
      scic watch out flights.csv --json > earlier.json
      scic watch out flights.csv --since earlier.json
    """
    from scic.briefing import watch as watching

    found = watching.watch(result, flights, **options)
    click.echo(found.to_json() if as_json else str(found))
