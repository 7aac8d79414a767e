"""The [run] and [[office]] tables of the config file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scic.core.definitions import ChartDefinition, load_chart, load_legend
from scic.core.errors import InputError
from scic.core.firs import Fir, read_firs
from scic.core.records import Record, parse, read_toml, spelt
from scic.core.settings import Settings
from scic.pipeline.formats import DEFAULT_FORMATS, as_formats
from scic.products.settings import ProductSettings, load_settings

CLOUD_GRID = "cloud-grid"
NO_MODEL = "none"
PLACEHOLDER = re.compile(r"\{(file|office|time|amendment)\}")


def _formats(given: Any) -> Any:
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(words, list | tuple):
        return given
    names = [str(word).strip().lower().replace("_", "-") for word in words]
    return as_formats(name for name in names if name != CLOUD_GRID) + (CLOUD_GRID,) * (CLOUD_GRID in names)


def _template(text: str) -> str:
    try:
        text.format(run=datetime(2000, 1, 1, tzinfo=UTC), step=0)
    except (LookupError, ValueError, AttributeError, TypeError):
        raise ValueError("a template may hold only fields like {run:%Y%m%d} and {step:03}") from None
    return text


_LISTED = BeforeValidator(lambda given: [given] if isinstance(given, str | Mapping) else given)
Formats = Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_formats)]


class Run(Record):
    """The [run] table: which chart to make, from which sources, and when. docs/operating.md gives each key."""

    chart: str = "far-east"
    formats: Formats = DEFAULT_FORMATS
    source: Annotated[tuple[str, ...], _LISTED] = Field(
        ("s3://noaa-himawari9", "s3://noaa-himawari8"), min_length=1
    )
    nwp_source: str = "s3://noaa-gfs-bdp-pds"
    nwp_templates: Annotated[tuple[Annotated[str, AfterValidator(_template)], ...], _LISTED] = (
        "gfs.{run:%Y%m%d}/{run:%H}/atmos/gfs.t{run:%H}z.pgrb2.0p25.f{step:03}",
        "gfs.{run:%Y%m%d}/{run:%H}/products/atmos/grib2/0p25/gfs.t{run:%H}z.pres_a.0p25.f{step:03}.grib2",
    )
    cyclone_templates: Annotated[tuple[Annotated[str, AfterValidator(_template)], ...], _LISTED] = (
        "gfs.{run:%Y%m%d}/{run:%H}/atmos/gfs.t{run:%H}z.syndata.tcvitals.tm00",
        "gfs.{run:%Y%m%d}/{run:%H}/gfs.t{run:%H}z.syndata.tcvitals.tm00",
    )
    cloud_grid_visible: bool = True
    slot_minute: Literal[0, 50] = 50
    cut_off_min: float = Field(12, ge=0, le=55)
    stale_min: float = Field(120, ge=60, le=10_080)
    catch_up_h: int = Field(6, ge=0, le=168)
    keep_days: float | None = Field(None, ge=1, le=36_500)
    fir: str | None = Field(None, min_length=1)
    timeout_s: float = Field(15, gt=0, le=600)


class Office(Record):
    """One [[office]] table: a receiver of charts, reached by an address (`to`) or by a `command`."""

    name: Annotated[
        str, spelt(r"[^\x00-\x1f\x7f]{1,100}", "use 1 to 100 characters, on one line and with no tab")
    ]
    to: str | None = Field(None, min_length=1)
    command: tuple[str, ...] | None = None
    chart: str | None = None
    formats: Formats | None = None
    password_env: str | None = None
    key_file: str | None = None
    known_hosts: str = "~/.ssh/known_hosts"
    timeout_s: float = Field(60, gt=0, le=3600)

    @property
    def kind(self) -> str:
        """How files are sent: "folder", "ftp", "sftp", "s3" or "command"."""
        if self.to is None:
            return "command"
        return self.to.partition("://")[0].lower() if "://" in self.to else "folder"

    @model_validator(mode="before")
    @classmethod
    def _no_shell_line(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and any(
            key.lower() == "command" and isinstance(value, str) for key, value in data.items()
        ):
            raise ValueError('command is a list of arguments, like ["sendfax", "-d", "555", "{file}"]')
        return data

    @model_validator(mode="after")
    def _is_reachable(self) -> Self:
        """Checked here and not field by field, so that no message quotes what may be a secret."""
        if (self.to is None) == (self.command is None):
            raise ValueError("give either `to` or `command`")
        if self.command is not None and not any("{file}" in word for word in self.command):
            raise ValueError("command needs {file} among its arguments")
        if self.password_env is not None and not re.fullmatch(r"[A-Za-z_]\w*", self.password_env):
            raise ValueError("password_env is the name of an environment variable")
        if self.to and "://" in self.to:
            if self.kind not in ("ftp", "sftp", "s3"):
                raise ValueError("`to` is a folder, or starts with ftp://, sftp:// or s3://")
            if re.search(r"://[^/]*:(?!\d+/).*@", self.to):
                raise ValueError(
                    "`to` holds a password; name an environment variable in password_env instead"
                )
            try:
                url = urlsplit(self.to)
                sound = url.hostname and url.port != 0 and not (url.query or url.fragment)
            except ValueError:
                sound = False
            if not sound:
                raise ValueError(f"write `to` like {self.kind}://user@host/folder")
        return self


class _Tables(Record):
    run: Run = Run()
    office: Annotated[tuple[Office, ...], _LISTED] = ()


@dataclass(frozen=True)
class Order:
    """What one office gets."""

    office: Office
    prefix: str
    formats: tuple[str, ...]


@dataclass(frozen=True)
class Config:
    """The whole config file, checked, with its charts loaded and its paths made absolute."""

    run: Run
    settings: Settings
    products: ProductSettings
    charts: tuple[tuple[ChartDefinition, tuple[str, ...]], ...]  # with their formats; that of [run] is first
    orders: tuple[Order, ...]
    cloud_grid: bool
    path: Path | None
    firs: tuple[Fir, ...] = ()  # for the viewer

    @property
    def prefixes(self) -> list[str]:
        """The start of each chart's file names; that of [run] is first."""
        return [chart.prefix for chart, _ in self.charts]


def load_config(
    path: Path | None, sources: Sequence[str] = (), nwp_source: str | None = None, offices: bool = True
) -> Config:
    """Reads the config file at `path`, or gives the defaults for None. `offices=False` leaves the offices
    out.

    The arguments win over the file. Paths in the file are taken from the file's own folder.
    """
    table = read_toml(path) if path else {}
    tables = parse(_Tables, {key: table[key] for key in _Tables.model_fields if key in table}, path or "")
    base = path.parent if path else Path()
    run = _with_sources(tables.run, base, sources, nwp_source)
    charts: dict[str, tuple[ChartDefinition, tuple[str, ...]]] = {}

    def add_chart(name: str, formats: tuple[str, ...]) -> str:
        try:
            chart = load_chart(_absolute(name, base) if Path(name).suffix else name)
            load_legend(chart.legend)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        known, ordered = charts.get(chart.prefix, (chart, ()))
        if known != chart:
            raise InputError(f"{path}: two different charts have the prefix '{chart.prefix}'")
        charts[chart.prefix] = chart, as_formats({*ordered, *formats} - {CLOUD_GRID})
        return chart.prefix

    add_chart(run.chart, run.formats)
    orders: dict[str, Order] = {}
    for office in tables.office if offices else ():
        if office.name in orders:
            raise InputError(f"{path}: two offices are called '{office.name}'")
        formats = office.formats or (("fax",) if office.command else run.formats)
        places = {
            key: _absolute(at, base)
            for key in ("to", "key_file", "known_hosts")
            if (at := getattr(office, key))
        }
        prefix = add_chart(office.chart or run.chart, formats)
        orders[office.name] = Order(office.model_copy(update=places), prefix, formats)
    cloud_grid = any(
        CLOUD_GRID in formats for formats in (run.formats, *(o.formats for o in orders.values()))
    )
    firs = tuple(read_firs(_absolute(run.fir, base))) if run.fir else ()
    return Config(
        run, *load_settings(path), tuple(charts.values()), tuple(orders.values()), cloud_grid, path, firs
    )


def _with_sources(run: Run, base: Path, sources: Sequence[str], nwp_source: str | None) -> Run:
    """Sources from the arguments are relative to the working folder, and those from the file to `base`."""
    images = [_absolute(where, Path() if sources else base) for where in sources or run.source]
    nwp = nwp_source or run.nwp_source
    nwp = NO_MODEL if nwp.lower() == NO_MODEL else _absolute(nwp, Path() if nwp_source else base)
    return run.model_copy(update={"source": tuple(images), "nwp_source": nwp})


def _absolute(where: str, folder: Path) -> str:
    return where if "://" in where else str((folder / Path(where).expanduser()).absolute())
