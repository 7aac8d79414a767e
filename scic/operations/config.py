"""The [run] and [[office]] tables of the config file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from scic.core.definitions import ChartDefinition, Edges, load_chart, load_legend
from scic.core.grid import Area
from scic.core.records import Record, parse, read_toml
from scic.core.settings import Settings
from scic.drafting.offices import WatchOffice, read_offices
from scic.errors import InputError
from scic.ingest.firs import Fir, read_firs
from scic.ingest.lightning.hints import NO_FEED_HINTS, FeedHints
from scic.operations.fetching.stores import refuse_login
from scic.operations.offices import (
    CLOUD_GRID,
    EXTRAS,
    LATEST,
    SIGMET_FORMATS,
    SIGMET_IWXXM,
    VIEWER,
    Formats,
    Minutes,
    Office,
    check_endpoint,
)
from scic.operations.timetable import Timetable
from scic.pipeline.formats import DEFAULT_FORMATS, as_formats
from scic.products.settings import ProductSettings, load_settings

NO_MODEL = "none"


def _template(text: str) -> str:
    try:
        text.format(run=datetime(2000, 1, 1, tzinfo=UTC), step=0)
    except (LookupError, ValueError, AttributeError, TypeError):
        raise ValueError("a template may hold only fields like {run:%Y%m%d} and {step:03}") from None
    return text


def _area(given: Any) -> Area | None:
    if isinstance(given, Mapping):
        return Edges.model_validate(given).to_area()
    return None if given is None else Area.of(given)


_LISTED = BeforeValidator(lambda given: [given] if isinstance(given, str | Mapping) else given)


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
        "gfs.{run:%Y%m%d}/{run:%H}/gfs.t{run:%H}z.pgrb2.0p25.f{step:03}",
    )
    cyclone_templates: Annotated[tuple[Annotated[str, AfterValidator(_template)], ...], _LISTED] = (
        "gfs.{run:%Y%m%d}/{run:%H}/atmos/gfs.t{run:%H}z.syndata.tcvitals.tm00",
        "gfs.{run:%Y%m%d}/{run:%H}/obs/gfs.t{run:%H}z.syndata.tcvitals.tm00",
        "gfs.{run:%Y%m%d}/{run:%H}/gfs.t{run:%H}z.syndata.tcvitals.tm00",
    )
    endpoint: str | None = None
    endpoints: Mapping[str, str] = {}
    cloud_grid_visible: bool = True
    every_min: Minutes = 60
    slot_minute: Literal[0, 50] = 50
    cut_off_min: float | None = Field(None, ge=0, le=55)
    stale_min: float | None = Field(None, ge=30, le=10_080)
    catch_up_h: int = Field(6, ge=0, le=168)
    keep_days: float | None = Field(None, ge=1, le=36_500)
    fir: str | None = Field(None, min_length=1)
    navdata: str | None = Field(None, min_length=1)
    fixes: Annotated[tuple[str, ...], _LISTED] = ()
    in_force: str | None = Field(None, min_length=1)
    office: str | None = Field(None, min_length=1)
    sigmet_units: Literal["kt", "kmh"] = "kt"
    lightning: str | None = Field(None, min_length=1)
    lightning_area: Annotated[Area | None, PlainValidator(_area)] = None
    lightning_zone: str | None = None
    lightning_columns: str | Mapping[str, str | int] | None = None
    timeout_s: float = Field(15, gt=0, le=600)

    @property
    def feed_hints(self) -> FeedHints:
        """The time zone and the columns that the table gives for the lightning files."""
        return FeedHints.of(self.lightning_zone, self.lightning_columns)

    def endpoint_of(self, source: str) -> str | None:
        """Returns the S3 endpoint of one source, or None if the config file names none."""
        own = {_bucket(name): endpoint for name, endpoint in self.endpoints.items()}
        return own.get(_bucket(source), self.endpoint)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for endpoint in filter(None, (self.endpoint, *self.endpoints.values())):
            check_endpoint(endpoint)
        if {VIEWER, LATEST} & set(self.formats):
            raise ValueError("the viewer and `latest` are always made; only an office orders them")
        if set(SIGMET_FORMATS) & set(self.formats):
            raise ValueError("only an office orders the SIGMET drafts")
        if (self.lightning_area or self.feed_hints != NO_FEED_HINTS) and not self.lightning:
            raise ValueError(
                "lightning_area, _zone and _columns need lightning, the folder that the feed fills"
            )
        return self


def _bucket(source: str) -> str:
    return source.lower().removeprefix("s3://").partition("/")[0]


class _Tables(Record):
    run: Run = Run()
    office: Annotated[tuple[Office, ...], _LISTED] = ()


@dataclass(frozen=True)
class Order:
    """The chart, formats and timetable that one office has ordered."""

    office: Office
    prefix: str
    formats: tuple[str, ...]
    timetable: Timetable

    @property
    def wants_drafts(self) -> bool:
        """Whether the office gets SIGMET drafts in any form."""
        return bool(set(SIGMET_FORMATS) & set(self.formats))

    @property
    def chart_formats(self) -> tuple[str, ...]:
        """The formats in which the office gets each chart."""
        return tuple(name for name in self.formats if name not in EXTRAS)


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
    firs: tuple[Fir, ...] = ()  # for the viewer and the drafts
    watch_offices: Mapping[str, WatchOffice] = field(default_factory=dict)

    @property
    def timetable(self) -> Timetable:
        """The timetable that the `[run]` table sets."""
        return Timetable(self.run.every_min, self.run.slot_minute)

    def cut_off_after(self, timetable: Timetable) -> timedelta:
        """Returns how long after its issue time a chart is waited for, on the timetable of [run] or of an office."""
        usual = max(timetable.cut_off_min, self.timetable.cut_off_min)
        return timedelta(minutes=usual if self.run.cut_off_min is None else self.run.cut_off_min)

    def stale_after(self, timetable: Timetable) -> timedelta:
        """Returns how long after its slot a chart may be amended and delivered, for [run] or for an office."""
        return timedelta(minutes=self.run.stale_min or timetable.stale_min)

    @property
    def prefixes(self) -> list[str]:
        """The prefix of each chart's file names. The chart of [run] comes first."""
        return [chart.prefix for chart, _ in self.charts]


def load_config(
    path: Path | None, sources: Sequence[str] = (), nwp_source: str | None = None, offices: bool = True
) -> Config:
    """Reads the config file at `path`, or returns the defaults for None. `offices=False` leaves the offices out.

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
        charts[chart.prefix] = chart, as_formats({*ordered, *formats} - {*EXTRAS})
        return chart.prefix

    add_chart(run.chart, run.formats)
    orders: dict[str, Order] = {}
    for office in tables.office if offices else ():
        if office.name in orders:
            raise InputError(f"{path}: two offices are called '{office.name}'")
        if office.watch and not office.formats:  # alerts follow every chart
            office = office.model_copy(update={"every_min": run.every_min})
        if office.every_min % run.every_min:
            raise InputError(
                f"{path}: office '{office.name}': every_min must be a multiple of that of [run], {run.every_min}"
            )
        page = "fax-a4" if office.uses_hylafax else "fax"  # HylaFAX would draw the wider page again
        formats = office.formats or (() if office.watch else (page,) if office.command else run.formats)
        settled: dict[str, Any] = {
            key: _absolute(at, base)
            for key in ("to", "key_file", "known_hosts", "watch")
            if (at := getattr(office, key))
        }
        if office.late_charts is None:
            settled["late_charts"] = run.every_min == 60 and not office.command
        shown = ("geojson", "netcdf") * bool(office.watch or {VIEWER, *SIGMET_FORMATS} & set(formats))
        prefix = add_chart(office.chart or run.chart, (*formats, *shown))
        if not charts[prefix][1] and LATEST in formats:
            add_chart(office.chart or run.chart, run.formats)
        timetable = Timetable(office.every_min, run.slot_minute)
        orders[office.name] = Order(office.model_copy(update=settled), prefix, formats, timetable)
    cloud_grid = any(
        CLOUD_GRID in formats for formats in (run.formats, *(o.formats for o in orders.values()))
    )
    firs = tuple(read_firs(_absolute(run.fir, base))) if run.fir else ()
    if run.office and not run.fir:
        raise InputError(f"{path}: `office` under [run] needs `fir` too, the file of the FIRs")
    if not run.office and any(SIGMET_IWXXM in order.formats for order in orders.values()):
        raise InputError(f"{path}: the format '{SIGMET_IWXXM}' needs `office` under [run], the office file")
    watch_offices = read_offices(Path(_absolute(run.office, base)), firs) if run.office else {}
    return Config(
        run,
        *load_settings(path),
        tuple(charts.values()),
        tuple(orders.values()),
        cloud_grid,
        path,
        firs,
        watch_offices,
    )


def _with_sources(run: Run, base: Path, sources: Sequence[str], nwp_source: str | None) -> Run:
    """Returns the [run] table with the sources from the arguments, if any, and with its input paths made absolute.

    Sources from the arguments are relative to the working folder, and those from the file to `base`.
    """
    for where in (*(sources or run.source), nwp_source or run.nwp_source):
        refuse_login(where)
    images = [_absolute(where, Path() if sources else base) for where in sources or run.source]
    nwp = nwp_source or run.nwp_source
    nwp = NO_MODEL if nwp.lower() == NO_MODEL else _absolute(nwp, Path() if nwp_source else base)
    paths = {
        key: _absolute(at, base) for key in ("lightning", "in_force", "navdata") if (at := getattr(run, key))
    }
    fixes = tuple(_absolute(each, base) for each in run.fixes)
    return run.model_copy(update={"source": tuple(images), "nwp_source": nwp, "fixes": fixes, **paths})


def _absolute(where: str, folder: Path) -> str:
    return where if "://" in where else str((folder / Path(where).expanduser()).absolute())
