"""The products' tables of the settings file. "Paper" marks published values; the rest are ours."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from scic.core.records import Record, parse, read_toml, spelt
from scic.core.settings import Difference, Kelvin, Settings, Share
from scic.export.grib2 import NO_CENTRE

Name = str | PathLike[str]
Margin = Annotated[float, Field(ge=0, le=50)]
Indicator = Annotated[str, spelt("[A-Z]{4}", "use four capital letters, like RJTD")]
Percent = Annotated[float, Field(ge=0, le=100)]


class CloudGridSettings(Record):
    """The [cloud_grid] table: the GRIB labels, the top of upper cloud, and the ten-day clear sky."""

    centre: int = Field(
        NO_CENTRE, ge=0, le=NO_CENTRE, description="GRIB originating centre; missing by default"
    )
    originator: Indicator = Field("ZZZZ", description="Location indicator in the file names")
    operational: bool = Field(False, description="GRIB production status 0 (operational), not 1 (test)")
    wv_offset_k: Difference = Field(-1, description="Added to the least WV to give the top of upper cloud")
    history_min_days: int = Field(
        3, ge=2, le=10, description="Earlier days that a cell needs, of the last ten"
    )
    history_sea_margin_k: Margin = Field(2, description="Cloud is this much colder than the remembered sea")
    history_land_margin_k: Margin = Field(6, description="The same for land")


class LayerGridSettings(Record):
    """The [layer_grid] table: how low cloud is told from the ground, and the GRIB labels."""

    surface: Literal["image", "air"] = Field("image", description="Source of the cloud-base threshold")
    surface_margin_k: Margin = Field(5, description="The paper's ΔTS, with surface = 'air'")
    centre: int = Field(
        NO_CENTRE, ge=0, le=NO_CENTRE, description="GRIB originating centre; missing by default"
    )
    operational: bool = Field(False, description="GRIB production status 0 (operational), not 1 (test)")


class CloudAmountSettings(Record):
    """The [cloud_amount] table: where to search for the ground's peak, and the thresholds' distances from it."""

    min_ground_k: Kelvin = Field(285, description="Paper: the ground's peak is at least this warm")
    max_ground_albedo: Share = Field(0.16, description="Paper: and at most this bright")
    ground_spread_k: Margin = Field(2, description="Paper: T_G − T1")
    ground_spread_albedo: Share = Field(0.04, description="Paper: A1 − A_G")
    ir_width_k: Margin = Field(1, description="Paper: T1 − T2 for infrared alone")
    albedo_width: Share = Field(0.08, description="Paper: A2 − A1 for albedo alone")
    both_width_k: Margin = Field(2, description="Paper: T1 − T2 for both together")
    both_width_albedo: Share = Field(0.08, description="Paper: A2 − A1 for both together")
    min_peak_share: Share = Field(0.05, gt=0, description="Least share of the pixels in a distinct peak")
    ground_k: Kelvin | None = Field(None, description="The usual T_G here, for when no image shows a peak")
    ground_albedo: Share | None = Field(None, description="The same for A_G")


class SkySettings(Record):
    """The [sky] table.

    A threshold that is set replaces the paper's, for every region and season.
    """

    method: Literal["a1", "a2"] = "a1"
    min_cells: int = Field(5, ge=1, le=9, description="Cells with data that a station needs, of its 3 × 3")
    utc_offset_h: float | None = Field(None, ge=-12, le=14, description="Of a plain table's unmarked times")
    cloudy_sunshine: Share | None = Field(None, description="TSL")
    fair_sunshine: Share | None = Field(None, description="TSH")
    day_percent: Percent | None = Field(None, description="TCA")
    night_percent: Percent | None = Field(None, description="TCN")
    lone_sunshine: Share | None = Field(None, description="Table 5, without the satellite")
    lone_percent: Percent | None = Field(None, description="Table 5, without sunshine")


class ProductSettings(Record):
    """One table of settings for each companion product."""

    cloud_grid: CloudGridSettings = CloudGridSettings()
    layer_grid: LayerGridSettings = LayerGridSettings()
    cloud_amount: CloudAmountSettings = CloudAmountSettings()
    sky: SkySettings = SkySettings()


def load_settings(config: Name | None) -> tuple[Settings, ProductSettings]:
    """Reads the chart's settings and the products' own from the TOML file `config`. None gives the defaults."""
    if config is None:
        return Settings(), ProductSettings()
    path = Path(config)
    own = {name: table for name, table in read_toml(path).items() if name in ProductSettings.model_fields}
    return Settings.load(path), parse(ProductSettings, own, path)
