"""Chart and legend definitions: the TOML files in charts/ and legends/, or a user's own."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from importlib.resources import files
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from scic.core.grid import Area
from scic.core.layers import MAIN_LAYERS, MainLayer
from scic.core.records import Record, parse, plain_keys, read_toml, spelt
from scic.errors import InputError, suggestion


def _drawable(text: str) -> str:
    if not all(" " <= c <= "~" or unicodedata.combining(c) for c in unicodedata.normalize("NFKD", text)):
        raise ValueError("the chart's lettering has only Latin letters, digits and plain punctuation")
    return text


Lettering = Annotated[str, Field(max_length=70), AfterValidator(_drawable)]
Prefix = Annotated[
    str,
    spelt(
        "[A-Za-z0-9][A-Za-z0-9-]{0,39}",
        "use up to 40 Latin letters, digits and hyphens, like scic-fe, and no hyphen first",
    ),
]


class Edges(Record):
    """A chart's [area], in degrees."""

    south: float
    north: float
    west: float
    east: float

    @model_validator(mode="after")
    def _is_an_area(self) -> Self:
        self.to_area()
        return self

    def to_area(self) -> Area:
        """Returns the edges as an Area, with longitude rising from west to east."""
        return Area(self.south, self.north, self.west, self.east)


class Page(Record):
    """A chart's [page], in pixels."""

    width: int = Field(2504, ge=1200, le=6000)
    height: int = Field(2048, ge=1200, le=6000)
    graticule_deg: float | None = Field(None, ge=0.25, le=90)  # chosen to suit the area if absent


class ChartDefinition(Record):
    """What a chart covers and shows."""

    title: Lettering = "Satellite Cloud Information Chart"
    region: Lettering = ""
    prefix: Prefix
    area: Edges
    page: Page = Page()
    legend: str = "standard"
    layers: tuple[Literal[MainLayer, "turbulence"], ...] = Field(MAIN_LAYERS, min_length=1)
    draw_isol: bool = False
    dense_cb_only: bool = False  # only the storms that get a heavy outline
    airports: tuple[str, ...] = Field((), max_length=200)

    def over(self, area: Area) -> ChartDefinition:
        """Returns this chart for another area. The copy no longer has the region's name."""
        if area == self.area.to_area():
            return self
        page = self.page.model_copy(update={"graticule_deg": None})
        return self.model_copy(update={"area": Edges(**vars(area)), "region": "", "page": page})


class DotClass(Record):
    """The dots for cloud tops from one height up."""

    from_ft: int = Field(ge=0, le=70_000)
    size_px: int = Field(ge=2, le=8)
    pitch_px: int = Field(ge=4, le=64, multiple_of=2)  # along a row; rows are half as far apart, staggered

    @model_validator(mode="after")
    def _dots_stay_apart(self) -> Self:
        if self.pitch_px <= 2 * self.size_px:
            raise ValueError("pitch_px must be more than twice size_px")
        return self


class ThinCloud(Record):
    """The dashes for thin cirrus, in the standard notation."""

    emissivity: float = Field(0.7, ge=0, le=1)
    pitch_px: int = Field(40, ge=12, le=64, multiple_of=2)


class Symbols(Record):
    """The sizes of a legend's marks."""

    text_px: int = Field(18, ge=18, le=32)
    cb_text_px: int = Field(21, ge=18, le=40)
    cb_line_px: int = Field(5, ge=2, le=8)
    scallop_px: int = Field(19, ge=8, le=60)
    cb_outline_px: int = Field(
        20, ge=1, le=200
    )  # an area smaller than a square of this side gets the Cb symbol
    cb_motion_cells: int = Field(40, ge=1)  # areas from this size show their motion
    barb_px: int = Field(58, ge=40, le=120)
    barb_spacing_px: int = Field(80, ge=0, le=1000)
    boundary_line_px: int = Field(5, ge=2, le=12)
    subsidence_line_px: int = Field(5, ge=2, le=12)
    top_spacing_px: int = Field(115, ge=0, le=1000)


class Wording(Record):
    """The captions of a legend's entries."""

    tops: Lettering = "Tops x1000 ft"
    top: Lettering = "Local top"
    cb: Lettering = "Cb area, top"
    cb_small: Lettering = "Small Cb"
    cb_motion: Lettering = "Motion kt, + growing, - decaying"
    wind: Lettering = "Wind 75 kt, height"
    boundary: Lettering = "Jet boundary"
    subsidence: Lettering = "Subsidence K/h (along flow)"
    no_data: Lettering = "No data"
    not_searched: Lettering = "Some layers not sought"
    oblique: Lettering = "Oblique view, less sure"
    airport: Lettering = "Airport"
    cyclone: Lettering = "Tropical cyclone, motion"
    thin: Lettering = "Thin cirrus"
    low_cb_risk: Lettering = "LOW CB?: low storms possible, not detected; top FL"
    lightning: Lettering = "Lightning"
    cb_scattered: Lettering = "Scattered Cb, a dot for each; top FL"
    cb_top: Lettering = "FL450. A label gives the worst class and top in its outline"
    weak_wind: Lettering = "Wind boundary, under {jet_kt} kt"
    turbulence: Lettering = "Clear-air turbulence likely: model guidance, not scored"
    images_agree: Lettering = "The image shows sinking air or a jet's edge there too"
    edge: Lettering = "Water-vapour edge; its wind is not known"


# The captions of the older editions of the standard notation, where they are not today's.
_SECOND_EDITION = {
    "tops": "Thick cloud, top FL",
    "top": "Local cloud top FL380",
    "cb": "Dense thunderstorm (Cb), core black: cover, top FL",
    "cb_scattered": "Scattered Cb, a dot for each; top FL",
    "cb_motion": "Motion; INTSF growing, WKN weakening",
    "wind": "Wind 75 kt at FL350",
    "boundary": "Wind boundary, JET from 80 kt",
    "subsidence": "Sinking air, clear-air turbulence risk: warming kelvin/hour, layer",
    "not_searched": "Some layers not sought",
    "oblique": "Oblique view on toothed side",
    "low_cb_risk": "LOW CB?: low storms possible, not detected; top FL",
    "no_data": "No data",
}
_FIRST_EDITION = _SECOND_EDITION | {
    "cb": "Thunderstorm (Cb) area, dense cores: cover, top FL",
    "boundary": "Jet boundary (? = unsure): max wind, level",
}


class LegendDefinition(Record):
    """How a chart's marks look."""

    notation: Literal["classic", "standard"] = "classic"  # so that a file which names none keeps its look
    edition: Literal[1, 2, 3] = 1  # of the standard notation; a file that names none keeps the first
    thin: ThinCloud = ThinCloud()
    dots: tuple[DotClass, ...] = Field(min_length=1, max_length=6)
    symbols: Symbols = Symbols()
    wording: Wording = Wording()

    @model_validator(mode="before")
    @classmethod
    def _captions_follow_the_notation(cls, data: Any) -> Any:
        table = plain_keys(data) if isinstance(data, Mapping) else {}
        if str(table.get("notation")).strip().lower() != "standard" or not isinstance(
            table.get("wording", {}), Mapping
        ):
            return data
        older = (
            {}
            if table.get("edition") == 3
            else _SECOND_EDITION
            if table.get("edition") == 2
            else _FIRST_EDITION
        )
        standard = read_toml(_find("legend", "standard"))["wording"] | older
        return table | {"wording": standard | plain_keys(table.get("wording", {}))}

    @property
    def look(self) -> int:
        """The style's number: 0 for the classic notation, and otherwise the edition of the standard one."""
        return 0 if self.notation == "classic" else self.edition

    @model_validator(mode="after")
    def _classes_rise(self) -> Self:
        if any(low.from_ft >= high.from_ft for low, high in pairwise(self.dots)):
            raise ValueError("dots must be listed from the lowest class to the highest")
        return self


def load_chart(chart: ChartDefinition | str | PathLike[str]) -> ChartDefinition:
    """Loads a chart definition from a built-in name or a file. A legend file that it names is looked for beside it."""
    if isinstance(chart, ChartDefinition):
        return chart
    path = _find("chart", chart)
    definition = parse(ChartDefinition, read_toml(path), path)
    codes = tuple(code.strip().upper() for code in definition.airports)
    update: dict[str, object] = {"airports": codes}
    if (path.parent / definition.legend).is_file():
        update["legend"] = str(path.parent / definition.legend)
    if definition.airports:
        from scic.core.airports import airports

        try:
            airports(codes)
        except InputError as error:
            raise InputError(f"{path}: airports: {error}") from None
    return definition.model_copy(update=update)


def load_legend(legend: LegendDefinition | str | PathLike[str]) -> LegendDefinition:
    """Loads a legend definition from a built-in name or a file."""
    if isinstance(legend, LegendDefinition):
        return legend
    path = _find("legend", legend)
    return parse(LegendDefinition, read_toml(path), path)


def _find(kind: str, name: str | PathLike[str]) -> Path:
    built_in = {path.stem: path for path in Path(str(files(f"scic.{kind}s"))).glob("*.toml")}
    if isinstance(name, str) and name.lower() in built_in:
        return built_in[name.lower()]
    path = Path(name)
    if path.suffix or len(path.parts) > 1 or path.exists():
        return path
    raise InputError(f"no {kind} is called '{name}'; {suggestion(str(name), built_in)}")
