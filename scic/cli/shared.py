"""Options and output that several commands share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click


class _Path(click.Path):
    def convert(self, value: Any, *context: Any) -> Any:
        if value == "":  # an unset shell variable, which would otherwise mean the current folder
            self.fail("the name is empty", *context)
        return super().convert(value, *context)


PATH = _Path(path_type=Path, readable=False)

inputs = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)
out = click.option("--out", required=True, type=PATH, metavar="DIR", help="Folder for the results.")
nwp = click.option(
    "--nwp", multiple=True, type=PATH, metavar="FILE", help="GRIB or NetCDF model; may be repeated."
)
lightning = click.option(
    "--lightning",
    multiple=True,
    type=PATH,
    metavar="FILE|DIR",
    help="Flashes: CSV, GeoJSON or GLM level 2; may be repeated.",
)
time = click.option(
    "--time", metavar="TIME", help="ISO 8601; UTC unless it has an offset. Default: the newest image."
)
config = click.option("--config", type=PATH, metavar="FILE", help="Settings, in TOML.")
allow_stale_nwp = click.option(
    "--allow-stale-nwp", is_flag=True, help="Take a model valid over 12 hours away."
)
reader = click.option(
    "--reader", metavar="NAME", help="A satpy reader for the images, if their names do not tell scic."
)
channels = click.option(
    "--channel",
    "channels",
    multiple=True,
    metavar="ROLE=VARIABLE",
    help="The NetCDF variable for IR1, IR2 or WV, where the file does not tell; may be repeated.",
)
satellite_lon = click.option(
    "--satellite-lon", type=float, metavar="DEG", help="Degrees east, where the files do not tell."
)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function that shows the current stage, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("starting") as status:
        yield lambda stage: status.update(Text(stage))


def announce(paths: Iterable[Path], warnings: Iterable[str] = ()) -> None:
    """Paths go to standard output, and warnings to standard error."""
    for warning in warnings:
        click.echo(f"scic: warning: {warning}", err=True)
    for path in paths:
        click.echo(path)
