"""scic site."""

from __future__ import annotations

from pathlib import Path

import click

from scic.cli import shared


@click.command()
@click.argument("folder", metavar="DIR", type=shared.PATH)
def site(folder: Path) -> None:
    """Write DIR/index.html, a viewer for the newest charts in DIR. It needs no server and no network.

    \b
    Example:
      scic site out
    """
    from scic.viewer.site import write_site

    warnings: list[str] = []
    shared.announce([write_site(folder, warnings.append)], warnings)


COMMANDS = (site,)
