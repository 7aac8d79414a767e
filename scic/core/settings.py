"""Every threshold, with its unit. "Paper" marks the values of Kurino and Fuchita (1997); the rest are ours."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from scic.core.grid import Grid
from scic.core.records import Record, parse, plain_keys, read_toml
from scic.core.units import Array

Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=100_000)]
Amount = Annotated[float, Field(ge=0, le=100_000)]
Difference = Annotated[float, Field(ge=-100, le=100)]
Kelvin = Annotated[float, Field(ge=150, le=350)]
Level = Annotated[float, Field(ge=70, le=1000)]
Angle = Annotated[float, Field(ge=0, le=90)]
Minutes = Annotated[float, Field(gt=0, le=180)]


class _Section(Record):
    _RISING: ClassVar[tuple[tuple[str, ...], ...]] = ()  # names whose values must not fall in that order

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for names in self._RISING:
            if (values := [getattr(self, name) for name in names]) != sorted(values):
                raise ValueError(f"{', '.join(names)} must rise in that order")
        return self


class GridSettings(Record):
    """Settings for sampling, and for where the view is too oblique."""

    max_samples: int = Field(
        10, ge=1, le=16, description="Most imager pixels taken along a 0.25° cell's side"
    )
    min_valid: Share = Field(0.5, description="A cell with a smaller share of valid pixels has no data")
    parallax: bool = Field(True, description="Move cloud to the ground beneath it")
    oblique_deg: Angle = Field(65, description="Satellite zenith angle past which the chart warns")
    limb_deg: Angle = Field(75, description="Zenith angle past which water vapour is not analysed")
    model_age_h: Positive = Field(12, description="A model valid further from the chart is stale")


class CloudTopSettings(Record):
    """Settings for clear ground, thin cirrus and heights."""

    ground_screen: bool = Field(True, description="Find clear ground from terrain and the local warm peak")
    clear_margin_k: Amount = Field(2, description="Cloud is this much colder than the warm peak")
    sea_allowance_k: Amount = Field(4, description="Clear sea can look this much colder than the air")
    land_allowance_k: Amount = Field(10, description="The same for land")
    frozen_allowance_k: Amount = Field(24, description="The same for frozen land and high plateaus")
    no_model_allowance_k: Amount = Field(
        12, description="More on frozen lowland, which climatology has too warm"
    )
    veil_slope: Positive = Field(0.15, description="WV change per K of IR1 that shows cloud, not cold ground")
    stratus_deficit_k: Amount = Field(
        3, description="Stratus over land is this much colder than the air below"
    )
    stratus_flatness: Amount = Field(
        0.5, description="and has at most this share of the roughness that hills give"
    )
    unsure_deficit_k: Amount = Field(8, description="Ground this much colder than the air could be cloud")
    cirrus_correction: bool = Field(True, description="Raise thin cirrus by the water-vapour intercept")
    cirrus_signal_k: Amount = Field(1.5, description="Least dimming of WV from which a top is raised")
    opaque_split_k: Difference = Field(
        0.3, description="Least IR1 − IR2 that cirrus adds to its background's"
    )
    warmest_cirrus_k: Kelvin = Field(243, description="A top is raised only to a level at least this cold")
    top_quantile: Share = Field(0.1, description="The coldest share of a cell's pixels gives its top")
    overshoot_k_per_km: Positive = Field(8, description="Cooling of a top above the tropopause")
    max_overshoot_m: Amount = Field(1500, description="Most that a top may stand above the tropopause")
    min_top_ft: Amount = Field(10_000, description="Paper: the lowest top that is charted")
    peak_radius_km: Positive = Field(150, description="A printed top is the highest within this distance")
    peak_min_cells: int = Field(8, ge=1, le=25, description="Charted cells needed in the 5 × 5 around it")


class CbSettings(_Section):
    """Settings for Cb pixels and areas."""

    _RISING = ("isol", "ocnl", "frq"), ("opaque_wv_k", "thin_wv_k"), ("opaque_split_k", "thin_split_k")

    method: Literal["probability", "paper"] = Field(
        "probability", description="The fitted detector, or the paper's rule"
    )
    min_probability: Share = Field(0.57, gt=0, description="Cb is drawn from this probability")
    outlook_probability: Share = Field(0.45, gt=0, description="The same for the outlook")
    outlook_30min_probability: Share = Field(
        0.6, gt=0, description="and at 30 minutes; it follows `outlook_probability` if only that is set"
    )
    deep_k: Kelvin = Field(213, description="Tropical cloud this cold is Cb even if smooth, unless it warms")
    opaque_wv_k: Amount = Field(6, description="WV may be this much colder than over opaque cloud")
    thin_wv_k: Amount = Field(14, description="and from this much the cloud is thin cirrus")
    opaque_split_k: Amount = Field(2.5, description="IR1 − IR2 of opaque cloud is up to this")
    thin_split_k: Amount = Field(7.5, description="and from this the cloud is thin cirrus")
    prominence_k: Positive = Field(12, description="In stable air a storm stands this far out of wider cloud")
    storm_width_km: Positive = Field(350, description="that is, cloud wider than this")
    stable_k: Difference = Field(
        0, description="Air is stable if θe* at 500 hPa exceeds the highest θe below by this"
    )
    level_hpa: Level = Field(500, description="Paper: IR1 is at most the temperature of this level")
    max_ir1_k: Kelvin | None = Field(None, description="Paper: a fixed value in place of that temperature")
    max_split_k: Difference = Field(2.0, description="Paper: IR1 − IR2 is at most this")
    max_ir1_minus_wv_k: Difference = Field(0.0, description="Paper: IR1 − WV is at most this")
    isol: Share = Field(1 / 8, gt=0, description="Paper: cover from which a cell is ISOL")
    ocnl: Share = Field(3 / 8, description="Paper: cover from which a cell is OCNL")
    frq: Share = Field(6 / 8, description="Paper: cover from which a cell is FRQ")
    ir_only_k: Kelvin = Field(215, description="Paper's rule without WV: IR1 is at most this")
    min_pixels: Amount = Field(4, description="Cells with fewer imager pixels are judged with neighbours")
    shield_screen: bool = Field(True, description="Paper's rule: in stable air, ask for the shape of a storm")
    tower_k: Amount = Field(12, description="which is this much colder than its surroundings")
    tower_radius_km: Positive = Field(150, description="this far away")
    shield_km2: float = Field(200_000, gt=0, description="and is no larger than this")
    trend_per_h: Positive = Field(0.25, description="Hourly growth rate of cold cloud that counts as a trend")

    @model_validator(mode="after")
    def _one_threshold_serves_both_leads(self) -> Self:
        if self.model_fields_set & {"outlook_probability", "outlook_30min_probability"} == {
            "outlook_probability"
        }:
            object.__setattr__(self, "outlook_30min_probability", self.outlook_probability)
        return self

    def outlook_threshold(self, lead_min: int) -> float:
        """Returns the probability from which the outlook is shown."""
        return self.outlook_30min_probability if lead_min <= 30 else self.outlook_probability


class LowCbRiskSettings(Record):
    """Settings for the caution about low storms."""

    max_top_k: Kelvin = Field(
        258, description="A cell's coldest pixel, and a parcel's top, are at most this warm"
    )
    max_top_ft: Positive = Field(30_000, description="Higher cloud is cirrus, or is left to the detector")
    min_lumps_k: Amount = Field(2, description="IR1 of cumuliform cloud varies this much within 35 km")
    max_500_hpa_k: Kelvin = Field(261, description="In warmer air, storms are tall enough for the detector")
    min_contrast_k: Amount = Field(11, description="The surface is this much warmer than the air at 850 hPa")
    charge_hpa: Level = Field(800, description="The parcel is still warmer than −10 °C at this level")
    min_cape_j_per_kg: Amount = Field(25, description="and it has this much CAPE")


class TurbulenceSettings(Record):
    """Settings for the model's guidance on clear-air turbulence."""

    min_index: Positive = Field(7, description="Ellrod's index is at least this, in 10⁻⁷ s⁻²")
    smoothing_km: float = Field(
        80, ge=30, le=300, description="The wind is first smoothed over this distance"
    )
    min_area_km2: Positive = Field(25_000, description="A smaller area is left out")


class LightningSettings(Record):
    """Settings for the flashes from the user's own feed."""

    window_min: Minutes = Field(
        15, description="Flashes count for this long; a feed that is silent for longer is stale"
    )
    outlook_probability: Share = Field(
        0.9, gt=0, description="Away from the flashes, the outlook is shown from this"
    )
    outlook_30min_probability: Share = Field(0.96, gt=0, description="The same at 30 minutes")

    def outlook_threshold(self, lead_min: int) -> float:
        """Returns the probability from which the outlook with flashes is shown."""
        return self.outlook_30min_probability if lead_min <= 30 else self.outlook_probability


class WindSettings(_Section):
    """Settings for wind tracking and its quality control."""

    _RISING = (("min_interval_min", "max_interval_min"),)

    min_drawn_kt: Amount = Field(50, description="Paper: slower vectors get no barb")
    min_drawn_quality: Share = Field(0.7, description="Nor do those of lower quality")
    min_interval_min: Minutes = Field(5, description="Shortest time between tracked images")
    max_interval_min: Minutes = Field(70, description="Longest time between tracked images")
    max_speed_kt: float = Field(220, ge=10, le=400, description="Reach of the search")
    level_hpa: Level = Field(400, description="Targets are cloud above this level")
    min_cloud: Share = Field(0.1, description="Least share of such cloud in a target")
    min_contrast_k: Amount = Field(0.2, description="Least standard deviation of a target's detail")
    box_km: float = Field(
        80, ge=10, le=400, description="A target's side at 10 minutes; it grows by half by 60"
    )
    max_sites: int = Field(
        5000,
        ge=1,
        le=200_000,
        description="Sets the spacing: about this many places are tried in the image, or in each 60° × 100° of it",
    )
    refine: bool = Field(True, description="Fit sub-pixel shift and deformation; else whole pixels")
    min_correlation: Share = Field(0.55, description="Least correlation of a match")
    max_error_ms: Positive = Field(2.5, description="Most error that the sharpness of a match may leave")
    pair_tolerance_ms: Positive = Field(
        5, description="The two pairs agree to this, plus a share of the speed"
    )
    neighbour_tolerance_ms: Positive = Field(7, description="The same, with neighbours at a like height")
    speed_tolerance: Share = Field(0.15, description="That share of the speed")
    smoothing_km: float = Field(50, ge=0, le=300, description="Vectors are smoothed over this distance")
    stationary_ms: Amount = Field(2, description="Slower patterns are ground or wave cloud")
    min_quality: Share = Field(0.5, description="Least overall quality")


class BoundarySettings(_Section):
    """Settings for the edges in the water-vapour image."""

    _RISING = ("wind_top_hpa", "wind_bottom_hpa"), ("weak_k_per_100km", "strong_k_per_100km")

    max_angle_deg: Angle = Field(45, description="Paper: most angle between the line and the model wind")
    min_wind_kt: Amount = Field(30, description="Paper: least model wind")
    wind_bottom_hpa: Level = Field(300, description="The wind is the strongest from this level")
    wind_top_hpa: Level = Field(200, description="up to this one")
    cold_k: float = Field(
        222, ge=150, le=235, description="The contrast stretch runs from this WV temperature"
    )
    warm_k: float = Field(265, ge=240, le=350, description="to this one")
    smoothing_km: float = Field(50, ge=10, le=300, description="Gaussian width before edges are found")
    strong_k_per_100km: Positive = Field(1.3, description="A line starts from a gradient of this strength")
    weak_k_per_100km: Positive = Field(0.55, description="and goes on while the gradient is above this")
    min_contrast_k: Amount = Field(2.5, description="Least mean step across a line")
    min_length_km: Positive = Field(800, description="Least length of a line; half that in a small image")
    min_radius_km: Positive = Field(300, description="A line breaks at a tighter bend")
    anvil_screen: bool = Field(True, description="Leave out the rims of convective cloud")
    max_lines: int = Field(6, ge=1, le=100, description="Only the most distinct are drawn")


class SubsidenceSettings(_Section):
    """Settings for subsidence, which shows as warming in the water-vapour image."""

    _RISING = ("shear_top_hpa", "shear_bottom_hpa"), ("min_interval_min", "max_interval_min")

    level_hpa: Level = Field(500, description="Paper: IR1 is at least the temperature of this level")
    min_ir1_k: Kelvin | None = Field(None, description="Paper: a fixed value in place of that temperature")
    cirrus_split_k: Difference = Field(2.0, description="Paper: IR1 − IR2 from which a pixel is thin cirrus")
    follow_background: bool = Field(True, description="Raise that limit where clear air is humid")
    background_margin_k: Amount = Field(0.9, description="Cirrus exceeds clear air's IR1 − IR2 by this")
    min_warming_k: Difference = Field(1.5, description="Paper: least warming of WV in an hour")
    follow_flow: bool = Field(
        True, description="Draw only where the air itself warms, not where it drifts in"
    )
    min_sinking_k: Difference = Field(1.0, description="Least warming in an hour along the flow for that")
    min_shear_kt_per_kft: Amount = Field(5, description="Paper: the model's shear exceeds this")
    shear_bottom_hpa: Level = Field(500, description="Shear is the largest from this level")
    shear_top_hpa: Level = Field(200, description="up to this one")
    core_share: Share = Field(0.5, gt=0, description="Paper: cells with this share of such pixels join")
    fringe_share: Share = Field(0.3, gt=0, description="Paper: and take in adjacent cells with this share")
    min_cells: int = Field(50, ge=1, description="Paper: smaller areas are dropped")
    min_interval_min: Minutes = Field(40, description="The earlier image is at least this old")
    max_interval_min: Minutes = Field(80, description="and at most this old")


class CycloneSettings(Record):
    """Settings for the fixes of tropical cyclones."""

    max_age_h: Positive = Field(12, description="An older fix is not used")
    max_ahead_h: Amount = Field(
        6, description="Without an earlier fix, one up to this much later is moved back"
    )


class ClassifierSettings(Record):
    """The thresholds that JMA's 2007 note numbers but does not publish. Its 1 and 2 are under [cb]."""

    upper_split_k: Difference = Field(2.5, description="Middle pixels are upper cloud from this IR1 − IR2")
    upper_wv_k: Kelvin = Field(228, description="Threshold 3: or when the WV mode is below this")
    min_correlation: Share = Field(0.8, description="Threshold 4: IR1-WV correlation that shows upper cloud")
    min_slope: Positive = Field(0.1, description="Threshold 5: with this much WV change per K of IR1")
    clear_ir4_low_k: Difference = Field(-1.5, description="Threshold 6: clear from this IR4 − IR1")
    clear_ir4_high_k: Difference = Field(1.5, description="Threshold 7: up to this")
    fog_split_k: Difference = Field(-0.3, description="Threshold 8: fog up to this IR1 − IR2")
    fog_ir4_k: Difference = Field(-2.0, description="Threshold 9: fog below this IR4 − IR1")
    min_emissivity: Share = Field(0.02, description="Effective emissivity from which a warm pixel is cirrus")
    sea_albedo: Share = Field(0.07, description="Clear-sky reflectance of sea under a high sun")
    land_albedo: Share = Field(0.16, description="The same for land")
    cloudy_albedo: Share = Field(0.12, description="EMP1: the excess that makes a pixel cloud")
    partly_albedo: Share = Field(0.06, description="EMP2: the excess that makes it partly cloud")
    day_deg: Angle = Field(75, description="Published: VIS is used up to this solar zenith angle")
    night_deg: float = Field(90, ge=0, le=180, description="3.9 µm is used from this solar zenith angle")


class LocalCb(Record):
    """The Cb thresholds that may vary by season and box."""

    max_ir1_k: Kelvin | None = None
    max_split_k: Difference | None = None
    max_ir1_minus_wv_k: Difference | None = None


class LocalSubsidence(Record):
    """The subsidence thresholds that may vary by season and box."""

    min_ir1_k: Kelvin | None = None
    cirrus_split_k: Difference | None = None
    min_warming_k: Difference | None = None


class LocalThresholds(Record):
    """One entry of the paper's table: a season, and the 10° box with this south-west corner."""

    season: Literal["summer", "winter", "spring-autumn", "all"] = "all"
    south: int = Field(ge=-90, le=80, multiple_of=10)
    west: int = Field(ge=-180, le=350, multiple_of=10)
    cb: LocalCb = LocalCb()
    subsidence: LocalSubsidence = LocalSubsidence()

    def in_season(self, time: datetime) -> bool:
        """Returns whether the entry applies at a time.

        Winter is December to February in the north, and June to August in the south.
        """
        month = time.month if self.south >= 0 else (time.month + 5) % 12 + 1
        now = "winter" if month in (12, 1, 2) else "summer" if month in (6, 7, 8) else "spring-autumn"
        return self.season in ("all", now)


_PAPER_CB = (
    "level_hpa",
    "max_ir1_k",
    "max_split_k",
    "max_ir1_minus_wv_k",
    "ir_only_k",
    "shield_screen",
    "tower_k",
    "tower_radius_km",
    "shield_km2",
)
"""The settings of [cb] that only the paper's rule reads."""

_LITERAL: dict[str, dict[str, Any]] = {
    "grid": {"parallax": False},
    "cloud_top": {"ground_screen": False, "cirrus_correction": False},
    "cb": {"method": "paper", "shield_screen": False},
    "wind": {"refine": False, "smoothing_km": 0, "stationary_ms": 0},
    "boundary": {"anvil_screen": False},
    "subsidence": {"follow_background": False, "follow_flow": False},
}

COMMAND_SECTIONS = ("run", "office", "cloud_grid", "layer_grid", "cloud_amount", "sky")
"""Tables of the same file that belong to one command, which checks them itself."""


class Settings(Record):
    """All the thresholds of the analysis.

    Make them like `Settings(cb={"max_split_k": 1.5})`, `Settings(preset="literal")` or `Settings.load("scic.toml")`.
    """

    preset: Literal["default", "literal"] = "default"
    grid: GridSettings = GridSettings()
    cloud_top: CloudTopSettings = CloudTopSettings()
    cb: CbSettings = CbSettings()
    low_cb_risk: LowCbRiskSettings = LowCbRiskSettings()
    lightning: LightningSettings = LightningSettings()
    wind: WindSettings = WindSettings()
    boundary: BoundarySettings = BoundarySettings()
    subsidence: SubsidenceSettings = SubsidenceSettings()
    turbulence: TurbulenceSettings = TurbulenceSettings()
    cyclone: CycloneSettings = CycloneSettings()
    classifier: ClassifierSettings = ClassifierSettings()
    local: tuple[LocalThresholds, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _start_from_preset(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        table = plain_keys(data)
        if str(table.get("preset")).strip().lower() == "literal":
            for name, values in _LITERAL.items():
                if isinstance(given := table.get(name, {}), Mapping):
                    table[name] = values | plain_keys(given)
        return table

    @model_validator(mode="after")
    def _tuning_selects_the_papers_rule(self) -> Self:
        """Selects the paper's Cb rule if the settings tune that rule and name no method."""
        if self.tunes_paper_rule and "method" not in self.cb.model_fields_set:
            object.__setattr__(self, "cb", self.cb.model_copy(update={"method": "paper"}))
        return self

    @property
    def tunes_paper_rule(self) -> bool:
        """Whether a threshold that only the paper's Cb rule reads differs from its default, anywhere."""
        changed = (getattr(self.cb, name) != CbSettings.model_fields[name].default for name in _PAPER_CB)
        return any(changed) or any(entry.cb != LocalCb() for entry in self.local)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Settings:
        """Reads the settings from a TOML file. Raises InputError, which names the setting, if one is wrong."""
        table = {key: value for key, value in read_toml(Path(path)).items() if key not in COMMAND_SECTIONS}
        return parse(cls, table, Path(path), others=COMMAND_SECTIONS)

    def threshold(
        self, layer: str, name: str, grid: Grid, time: datetime, unset: Array | None = None
    ) -> Array:
        """Returns a threshold for each cell: the local table's, or else the layer's own, or else `unset`."""
        general = getattr(getattr(self, layer), name)
        field = np.full(grid.shape, unset if general is None else general, np.float32)
        for entry in sorted(self.local, key=lambda entry: entry.season != "all"):
            value = getattr(getattr(entry, layer), name)
            if value is not None and entry.in_season(time):
                rows = (grid.lat >= entry.south) & (grid.lat < entry.south + 10)
                field[np.ix_(rows, (grid.lon - entry.west) % 360 < 10)] = value
        return field
