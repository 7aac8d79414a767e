"""Renews the generated parts of docs/: the settings tables, the reference, and the pictures (which need ../shared).

python scripts/build_docs.py
"""

import inspect
import json
import textwrap
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from PIL import Image

import scic
import scic.products
from scic.core.grid import Grid
from scic.core.records import Record
from scic.core.scene import Channel
from scic.drawing.canvas import Ink
from scic.drawing.colour import colour_image
from scic.drawing.lettering import lettering
from scic.drawing.page import draw_page
from scic.pipeline.loading import load

DOCS = Path(__file__).parents[1] / "docs"
DATA = Path(__file__).parents[2] / "shared" / "data"
MARK = "<!-- From here on, written by scripts/build_docs.py from scic/core/settings.py. -->\n"
STAGES = (
    "scic.core.grid.Area",
    "scic.core.grid.Grid",
    "scic.core.definitions.load_chart",
    "scic.core.definitions.load_legend",
    "scic.pipeline.loading.load",
    "scic.pipeline.loading.schedule_for",
    "scic.analysis.survey.survey",
    "scic.analysis.cumulonimbus.cb_pixels",
    "scic.analysis.layers.find_layers",
    "scic.drawing.page.draw_page",
)
MEMBERS = {
    "Analysis": ("to_dataset", "to_geojson", "to_report"),
    "Settings": ("load",),
    "Grid": ("covering",),
}


def reference() -> str:
    """Every public name, with its arguments and its docstring."""
    lines = [
        "# Python reference",
        "<!-- Written by scripts/build_docs.py from the docstrings. -->",
        "All of these keep working in later releases. [Python](python.md) has examples.",
    ]
    for title, names in (
        ("The chart", [f"scic.{name}" for name in scic.__all__]),
        ("Companion products", [f"scic.products.{name}" for name in scic.products.__all__]),
        ("Each stage alone", STAGES),
    ):
        lines.append(f"## {title}")
        for name in names:
            module, _, own = name.rpartition(".")
            thing = getattr(import_module(module), own)
            members = (_described(f"{own}.{each}", getattr(thing, each)) for each in MEMBERS.get(own, ()))
            lines += [f"### {name}", _described(own, thing), *members]
    return "\n\n".join(lines) + "\n"


def _described(name: str, thing: object) -> str:
    if inspect.isclass(thing):
        return f"A class. {inspect.getdoc(thing)}"
    arguments = [each.replace(annotation=each.empty) for each in inspect.signature(thing).parameters.values()]
    call = name + str(inspect.Signature([_plain(each) for each in arguments if each.name != "self"]))
    call = textwrap.fill(
        call.replace("=Ellipsis", "=..."), 100, initial_indent=" " * 4, subsequent_indent=" " * 8
    )
    return f"{call}\n\n{inspect.getdoc(thing)}"


def _plain(argument: inspect.Parameter) -> inspect.Parameter:
    is_simple = argument.default is argument.empty or isinstance(argument.default, str | float | int | None)
    return argument if is_simple else argument.replace(default=...)


def settings_tables() -> str:
    lines, literal = [], scic.Settings(preset="literal")
    for section, record in scic.Settings():
        if isinstance(record, Record):
            lines += ["", f"### [{section}]", "", "| Name | Default | Meaning |", "|---|---|---|"]
            for name, value in record:
                other = getattr(getattr(literal, section), name)
                shown = "unset" if value is None else json.dumps(value)
                shown += f" (literal: {json.dumps(other)})" if other != value else ""
                lines.append(f"| `{name}` | {shown} | {type(record).model_fields[name].description} |")
    return "\n".join(lines) + "\n"


def picture(name: str, panels: dict[str, scic.Analysis], credit: str, width: int = 1400) -> None:
    """The maps of charts, side by side, each under its caption."""
    page, parts = (1500, 1300), []
    for caption, analysis in panels.items():
        in_colour = analysis.chart.layers != ("cloud_top",)
        drawing = draw_page(analysis, analysis.chart, analysis.legend, page, over_image=in_colour)
        left, top, right, bottom = drawing.map_box.grown(3)
        part = Image.new("RGB", (right - left + 16, bottom - top + 46), "white")
        image = colour_image(drawing, analysis) if in_colour else drawing.bitmap()
        part.paste(image.crop((left, top, right, bottom)), (8, 46))
        part.paste("black", (8, 4), Image.fromarray(lettering(f"{caption} (imagery: {credit})", 26, 3)))
        parts.append(part)
    whole = Image.new("RGB", (sum(part.width for part in parts), max(part.height for part in parts)), "white")
    for index, part in enumerate(parts):
        whole.paste(part, (sum(before.width for before in parts[:index]), 0))
    whole.thumbnail((width, width), Image.Resampling.LANCZOS)
    whole.quantize(16 * len(Ink), Image.Quantize.FASTOCTREE).save(
        DOCS / "images" / f"{name}.png", optimize=True
    )


def pictures() -> None:
    scic.render(scic.analyse(DATA / "kochi-2021-07-23")).save(DOCS / "images" / "chart.png", optimize=True)

    def coms(area: str, layer: str, preset: str = "default") -> scic.Analysis:
        model = DATA / "nwp" / "gfs_20110115T12Z.grib2"
        options = {"area": area, "nwp": model, "allow_stale_nwp": True, "settings": {"preset": preset}}
        analysis = scic.analyse(DATA / "coms-2012-01-01", **options)
        return replace(analysis, chart=analysis.chart.model_copy(update={"layers": (layer,)}))

    for name, area, layer in (("ground", "26,56,90,130", "cloud_top"), ("shield", "33,55,158,190", "cb")):
        panels = {"1997 rules": coms(area, layer, "literal"), "Default": coms(area, layer)}
        picture(f"methods-{name}", panels, "KMA")
    lines = coms("8,50,100,190", "boundary")
    vapour = load(DATA / "coms-2012-01-01", Grid.covering(lines.chart.area.to_area())).scene.images[
        Channel.WV
    ]
    picture(
        "methods-boundaries",
        {"Water vapour": replace(lines, infrared_k=245 + (vapour - 222) * 1.6)},
        "KMA",
        1100,
    )
    winds = scic.analyse(DATA / "goes-series" / "jet-cirrus-35n.nc", area="33.5,37.5,-88.5,-83.5")
    kochi = scic.analyse(DATA / "kochi-2021-07-23", area="12,27,155,172")
    picture("methods-winds", {"Jet cirrus": winds}, "NOAA", 700)
    picture("methods-subsidence", {"Warming air": kochi}, "JMA", 800)


if __name__ == "__main__":
    page = DOCS / "settings.md"
    page.write_text(page.read_text().partition(MARK)[0] + MARK + settings_tables())
    (DOCS / "reference.md").write_text(reference())
    pictures()
