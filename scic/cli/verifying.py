"""scic verify."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from scic.cli import shared


@click.command()
@click.argument("folder", type=shared.PATH)
@click.argument("more", metavar="", nargs=-1, type=shared.PATH)
@shared.lightning
@shared.lightning_zone
@shared.lightning_columns
@click.option(
    "--area",
    "--lightning-area",
    "area",
    metavar="S,N,W,E",
    help="Where the network misses no storm. Default: the whole chart.",
)
@click.option(
    "--plot", type=shared.PATH, metavar="FILE.png", help="Draw where the misses and false alarms lie."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
def verify(
    folder: Path, more: tuple[Path, ...], lightning: tuple[Path, ...], as_json: bool, **options: Any
) -> None:
    """Score a folder of charts against lightning.

    \b
    Example:
      scic verify out --lightning flashes/ --area=24,46,123,146 --plot misses.png
    """
    if not lightning:
        raise click.UsageError("give the flashes with --lightning")
    from scic.verification import verify as verification

    found = verification.verify(folder, (*lightning, *more), **options)
    shared.announce([], found.warnings)
    click.echo(found.to_json() if as_json else str(found))
