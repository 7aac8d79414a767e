"""Options and output that several commands share."""

from __future__ import annotations

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

_SPELLINGS = str.maketrans(
    {
        "°": " deg",
        "µ": "u",
        "×": "x",
        "±": "+-",
        "–": "-",
        "−": "-",
        "Đ": "D",
        "đ": "d",
        "ø": "o",
        "Ø": "O",
        "ł": "l",
    }
)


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
    help="Flashes: CSV, JSON, UALF, WWLLN or GLM level 2; may be repeated.",
)
lightning_zone = click.option(
    "--lightning-zone", metavar="ZONE", help="Of flash times that name none: UTC, +08:00 or Asia/Taipei."
)
lightning_columns = click.option(
    "--lightning-columns",
    metavar="time=A,lat=B,lon=C",
    help="The columns of the flashes, each by its heading or by its number from 1.",
)
time = click.option(
    "--time", metavar="TIME", help="ISO 8601; UTC unless it has an offset. Default: the newest image."
)
fixes = click.option(
    "--fixes",
    multiple=True,
    type=PATH,
    metavar="CSV",
    help="Named points, in the columns name,lat,lon; may be repeated.",
)
navdata = click.option(
    "--navdata",
    type=PATH,
    metavar="DIR",
    help="X-Plane's earth_fix.dat, earth_nav.dat and earth_awy.dat.",
)
config = click.option("--config", type=PATH, metavar="FILE", help="Settings, in TOML.")
allow_stale_nwp = click.option(
    "--allow-stale-nwp", is_flag=True, help="Take a model valid over 12 hours away. It gives no turbulence."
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


def spell_out_unprintable() -> None:
    """Makes the standard streams write a plain stand-in for a character that their code page lacks."""
    codecs.register_error("scic-plain", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="scic-plain")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """A letter loses its accents, a sign becomes its usual spelling, and anything else a question mark."""
    assert isinstance(error, UnicodeEncodeError)
    text = unicodedata.normalize("NFKD", error.object[error.start : error.end].translate(_SPELLINGS))
    plain = "".join(character for character in text if not unicodedata.combining(character))
    return plain.encode("ascii", "replace").decode(), error.end
