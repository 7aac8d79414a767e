"""scic demo, scic chart and scic inspect."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from scic.cli import shared
from scic.pipeline.formats import DEFAULT_FORMATS, ENDINGS, as_formats


@click.command()
@click.option(
    "--out",
    default="demo",
    show_default=True,
    type=shared.PATH,
    metavar="DIR",
    help="Folder for the results.",
)
def demo(out: Path) -> None:
    """Draw a chart of a simulated hour, offline.

    \b
    Example:
      scic demo --out demo
    """
    from tempfile import TemporaryDirectory

    from scic.runtime.files import make_folder
    from scic.simulate.demo import write_demo_input

    make_folder(out)
    with TemporaryDirectory(prefix="scic-demo-") as folder:
        with shared.progress() as show:
            show("simulating")
            images, model, cyclones = write_demo_input(Path(folder))
        _make_chart(images, out, (*DEFAULT_FORMATS, "colour"), nwp=model, cyclones=cyclones)


@click.command()
@shared.inputs
@shared.out
@shared.nwp
@shared.time
@click.option(
    "--formats",
    default=",".join(DEFAULT_FORMATS),
    show_default=True,
    metavar="LIST",
    help=f"Any of {', '.join(ENDINGS)}; or all.",
)
@click.option(
    "--chart",
    default="far-east",
    show_default=True,
    metavar="NAME|FILE",
    help="far-east, japan, south-east-asia, upper-air, cb-only, or your own.",
)
@click.option("--area", metavar="S,N,W,E", help="Degrees, in place of the chart's own area.")
@click.option(
    "--legend", metavar="NAME|FILE", help="standard, classic, or your own, in place of the chart's."
)
@click.option(
    "--cyclones",
    multiple=True,
    type=shared.PATH,
    metavar="FILE",
    help="Fixes of tropical cyclones, as tcvitals.",
)
@shared.lightning
@shared.lightning_zone
@shared.lightning_columns
@click.option("--lightning-area", metavar="S,N,W,E", help="Where that network misses no storm.")
@click.option(
    "--previous",
    type=shared.PATH,
    metavar="RESULT",
    help="The chart before, to follow its storms: a report or a folder.",
)
@shared.config
@shared.allow_stale_nwp
@shared.reader
@shared.channels
@shared.satellite_lon
def chart(inputs: tuple[Path, ...], out: Path, formats: str, config: Path | None, **options: Any) -> None:
    """Make a chart from image files or folders.

    \b
    Example:
      scic chart images/ --nwp gfs.grib2 --formats png,fax-a4 --out out
    """
    _make_chart(inputs, out, as_formats(formats), settings=config, **options)


@click.command()
@shared.inputs
@shared.config
@shared.reader
@shared.channels
@shared.satellite_lon
def inspect(inputs: tuple[Path, ...], config: Path | None, reader: str | None, **hints: Any) -> None:
    """Say what image and model files hold, and which layers they would give.

    \b
    Example:
      scic inspect images/ gfs.grib2
    """
    from scic.ingest.images.hints import Hints
    from scic.pipeline.chart import as_settings
    from scic.pipeline.inspection import describe

    for line in describe(inputs, as_settings(config), reader, Hints.of(**hints)):
        click.echo(line)


def _make_chart(inputs: Path | tuple[Path, ...], out: Path, formats: tuple[str, ...], **options: Any) -> None:
    from scic.pipeline.chart import analyse
    from scic.pipeline.writing import write

    with shared.progress() as show:
        analysis = analyse(inputs, progress=show, **options)
        show("drawing")
        paths = write(analysis, out, formats)
    shared.announce(paths, analysis.warnings)


COMMANDS = (demo, chart, inspect)
