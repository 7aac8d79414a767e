"""scic demo, scic chart and scic inspect."""

from __future__ import annotations

import shlex
import shutil
import sys
from pathlib import Path
from typing import Any

import click

from scic.cli import shared
from scic.pipeline.formats import DEFAULT_FORMATS, ENDINGS, as_formats

_NEXT_STEPS = """
These charts are SIMULATED. They are dated 2024, so scic will call them OUT OF DATE.

Open the newest chart:  {chart}
Open the viewer:        {page}

Then try a brief of one route, a watch of many flights, and drafts of SIGMETs:
  {scic} brief {out} RJTT ROAH RPLL --level 350 --short
  {scic} watch {out} {flights}
  {scic} sigmet {out} --fir {fir} --office {office}

For real weather, see `{scic} run --help`."""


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
    """Make three charts of simulated weather, with the viewer and sample files to try. It needs no network.

    \b
    Example:
      scic demo --out demo
    """
    from tempfile import TemporaryDirectory

    from scic.ingest.firs import read_firs
    from scic.pipeline.chart import analyse
    from scic.pipeline.writing import write
    from scic.runtime.files import make_folder
    from scic.simulate.demo import write_demo_input, write_samples
    from scic.viewer.site import write_site

    make_folder(out)
    flights, fir, office = write_samples(out)
    firs, analysis = read_firs(fir), None
    with TemporaryDirectory(prefix="scic-demo-") as folder, shared.progress() as show:
        show("simulating the weather")
        times, images, model, cyclones = write_demo_input(Path(folder))
        for time in times:
            show(f"making the chart of {time:%H:%M}")
            analysis = analyse(images, nwp=model, cyclones=cyclones, time=time, previous=analysis)
            paths = write(analysis, out, (*DEFAULT_FORMATS, "colour", "infrared"))
        show("making the viewer")
        page = write_site(out, firs=firs)
    assert analysis
    shared.announce([*paths, flights, fir, office, page], analysis.warnings)
    names = {"out": out, "flights": flights, "fir": fir, "office": office}
    quoted = {name: shlex.quote(path.as_posix()) for name, path in names.items()}
    command = "scic" if shutil.which("scic") or Path(sys.argv[0]).stem != "scic" else shlex.quote(sys.argv[0])
    click.echo(_NEXT_STEPS.format(chart=paths[0], page=page, scic=command, **quoted), err=True)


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
    from scic.pipeline.chart import analyse
    from scic.pipeline.writing import write

    wanted = as_formats(formats)
    with shared.progress() as show:
        analysis = analyse(inputs, progress=show, settings=config, **options)
        show("drawing")
        paths = write(analysis, out, wanted)
    shared.announce(paths, analysis.warnings)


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
