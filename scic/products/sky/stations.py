"""Station lists: the paper's 47, or the user's own."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.resources import as_file, files
from pathlib import Path

from scic.errors import InputError, suggestion
from scic.products.sky.rules import REGIONS
from scic.runtime import limits
from scic.text.tables import folded, plain, read_table

STATION_HEADINGS = ("station", "stationid", "id", "wmo", "地点", "地点番号")
_COLUMNS = {
    "station": STATION_HEADINGS,
    "name": ("name", "stationname", "地点名"),
    "alias": ("alias",),
    "lat": ("lat", "latitude", "緯度"),
    "lon": ("lon", "long", "lng", "longitude", "経度"),
    "region": ("region", "地域"),
}
_REGIONS = {plain(region): region for region in REGIONS} | {
    "内陸": "inland",
    "日本海側": "japan-sea",
    "その他": "other",
}
_MOST_STATIONS = 10_000  # Japan has about 1,300


@dataclass(frozen=True)
class Station:
    """A place in degrees north and east. `region` is one of the paper's three, or None."""

    id: str
    name: str
    alias: str  # another name by which a sunshine table may call it
    lat: float
    lon: float
    region: str | None

    @property
    def keys(self) -> set[str]:
        """The station's number, name and alias as `folded` gives them, for matching with a sunshine table."""
        return {folded(name) for name in (self.id, self.name, self.alias) if name}


def read_stations(path: Path | None = None, encoding: str | None = None) -> list[Station]:
    """Reads the stations of a CSV file, in its order. Without a path, it returns the paper's 47."""
    if path is None:
        with as_file(files("scic.products.sky") / "stations.csv") as built_in:
            return read_stations(built_in)
    found: dict[str, Station] = {}
    table = read_table(path, _COLUMNS, ("station", "lat", "lon"), ("name", "lat", "lon"), encoding=encoding)
    for row, cells in table.records():
        name = cells.get("name", "")
        key, region = cells.get("station") or name, cells.get("region", "")
        lat, lon = (
            row.number(cells["lat"], "latitude", -90, 90),
            row.number(cells["lon"], "longitude", -180, 360),
        )
        if not key or lat is None or lon is None:
            raise row.fault("a station needs a name, a latitude and a longitude")
        if region and plain(region) not in _REGIONS:
            raise row.fault(f"unknown region {region[:40]!r}; {suggestion(region[:40], REGIONS)}")
        station = Station(key, name or key, cells.get("alias", ""), lat, lon, _REGIONS.get(plain(region)))
        if found.setdefault(folded(key), station) != station:
            raise row.fault(f"station {key[:40]!r} is listed twice, with different values")
        limits.check(path, "stations", len(found), _MOST_STATIONS)
    if not found:
        raise InputError(f"{path}: no stations under the header")
    return list(found.values())
