"""scic cloud-grid, scic layer-grid, scic cloud-amount and scic sky."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from scic.cli import shared


@click.command("cloud-grid")
@shared.inputs
@shared.out
@shared.nwp
@shared.time
@click.option(
    "--history",
    type=shared.PATH,
    metavar="DIR",
    help="Ten-day clear-sky store. Default: .clear-sky in --out.",
)
@shared.config
@shared.allow_stale_nwp
@shared.reader
def cloud_grid(**options: Any) -> None:
    """Write cloud amounts, type and height as GRIB2, NetCDF and a picture.

    \b
    Example:
      scic cloud-grid images/ --nwp gfs.grib2 --out grids
    """
    from scic.products import make_cloud_grid

    written = make_cloud_grid(**options)
    shared.announce(written.paths, written.warnings)


@click.command("layer-grid")
@shared.inputs
@shared.out
@click.option("--grib2", is_flag=True, help="Also write it as GRIB2.")
@shared.nwp
@shared.time
@shared.config
@shared.allow_stale_nwp
@shared.reader
def layer_grid(**options: Any) -> None:
    """Write cloud amounts in five layers, on 1° cells, as CSV and NetCDF.

    \b
    Example:
      scic layer-grid images/ --nwp gfs.grib2 --out grids
    """
    from scic.products import make_layer_grid

    written = make_layer_grid(**options)
    shared.announce(written.paths, written.warnings)


@click.command("cloud-amount")
@shared.inputs
@click.option(
    "--area", required=True, metavar="S,N,W,E", help="The box, in degrees; the paper's are about 1° wide."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", type=shared.PATH, metavar="FILE", help="Draw the histograms and thresholds, as PNG.")
@shared.nwp
@shared.time
@shared.config
@shared.allow_stale_nwp
@shared.reader
def cloud_amount(as_json: bool, plot: Path | None, **options: Any) -> None:
    """Print the cloud amount of a box, by two thresholds.

    \b
    Example:
      scic cloud-amount images/ --area=35,36,139,140 --plot kanto.png
    """
    from scic.errors import InputError
    from scic.products import measure_cloud_amount
    from scic.runtime.files import write_bytes

    if plot and (plot.suffix.lower() != ".png" or plot.is_dir()):
        raise InputError(f"{plot}: --plot needs a file name that ends in .png")
    result = measure_cloud_amount(**options)
    if plot:
        from scic.products.cloud_amount.plot import histogram_plot

        write_bytes(plot, histogram_plot(result))
    shared.announce((), result.warnings)
    click.echo(json.dumps(result.to_json(), indent=2) if as_json else result.to_text())


@click.command()
@click.argument("cloud_grids", metavar="CLOUD_GRID...", nargs=-1, required=True, type=shared.PATH)
@click.option(
    "--sunshine", type=shared.PATH, metavar="CSV", help="JMA's hourly download, or station,time,sunshine."
)
@click.option("--stations", type=shared.PATH, metavar="CSV", help="station,lat,lon. Default: the paper's 47.")
@click.option(
    "--encoding", metavar="NAME", help="Of the CSV files, like gbk or cp949, if scic cannot tell it."
)
@click.option(
    "--method",
    type=click.Choice(("a1", "a2"), case_sensitive=False),
    help="a1 (the default) has one set of thresholds; a2 has them by region and season.",
)
@click.option("--time", metavar="TIME", help="Only this hour. ISO 8601; UTC unless it has an offset.")
@shared.config
@click.option("--allow-stale-nwp", is_flag=True, expose_value=False, help="No effect: sky reads no model.")
def sky(**options: Any) -> None:
    """Print fair or cloudy for each station and hour, as CSV.

    \b
    Example:
      scic sky grids/ --sunshine data.csv --method a2 > sky.csv
    """
    from scic.products import judge_sky

    report = judge_sky(**options)
    shared.announce((), report.warnings)
    click.echo(report.to_csv().encode(), nl=False)  # UTF-8, whatever the locale
    if scores := report.agreement():
        right, compared = map(sum, zip(*scores.values(), strict=True))
        click.echo(
            f"agreement with the observed sky: {right} of {compared} ({right / compared:.1%})", err=True
        )
        for category, (right, compared) in scores.items():
            click.echo(f"  category {category.value}: {right} of {compared}", err=True)


COMMANDS = (cloud_grid, layer_grid, cloud_amount, sky)
