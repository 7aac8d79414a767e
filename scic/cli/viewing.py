"""scic site."""

from __future__ import annotations

from pathlib import Path

import click

from scic.cli import shared


@click.command()
@click.argument("folder", metavar="DIR", type=shared.PATH)
@click.option("--fir", type=shared.PATH, metavar="GEOJSON", help="Draw these flight information regions.")
def site(folder: Path, fir: Path | None) -> None:
    """Write DIR/index.html, a viewer for the newest charts in DIR. It needs no server and no network.

    \b
    Examples:
      scic site out
      scic site out --fir fir.geojson
    """
    from scic.ingest.firs import read_firs
    from scic.operations.state import timetable_of
    from scic.viewer.site import write_site

    warnings: list[str] = []
    firs = read_firs(fir) if fir else ()
    shared.announce([write_site(folder, warnings.append, firs, timetable_of(folder).stale_min)], warnings)


COMMANDS = (site,)
