"""scic site and scic serve."""

from __future__ import annotations

import logging
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from scic.cli import shared
from scic.errors import ScicError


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


@click.command()
@click.argument("folder", metavar="DIR", type=shared.PATH)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Listen here. Default: 127.0.0.1, so only this machine is served.",
)
@click.option(
    "--port",
    default=8000,
    type=click.IntRange(0, 65535),
    metavar="PORT",
    help="Default: 8000. With 0, any free port is taken.",
)
@shared.navdata
@shared.fixes
@click.option(
    "--fir",
    type=shared.PATH,
    metavar="GEOJSON",
    help="Flight information regions, for the viewer and the drafts.",
)
@click.option(
    "--office",
    type=shared.PATH,
    metavar="FILE",
    help="The office file, which makes the drafts whole messages.",
)
def serve(host: str, port: int, **files: Any) -> None:
    """Serve the viewer, briefs and drafts for the charts in DIR over HTTP. Nothing in DIR is changed.

    \b
    Examples:
      scic serve out
      scic serve out --navdata nav --fir fir.geojson --port 8080
    """
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise ScicError("scic serve needs FastAPI and uvicorn; run `pip install '.[serve]'` in the clone")
    if not host.strip():  # an unset shell variable, which would otherwise mean every address
        raise click.BadParameter("the address is empty", param_hint="--host")
    from scic.serving import server
    from scic.serving.answers import Holdings

    logging.basicConfig(format="scic: warning: %(message)s")
    with suppress(KeyboardInterrupt):
        server.serve(
            Holdings.read(**files),
            host,
            port,
            lambda address: click.echo(f"Open {address} (Ctrl+C stops the server)"),
        )
