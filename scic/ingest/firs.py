"""Flight information regions, read from a user's GeoJSON file."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from scic.core.units import Array
from scic.errors import InputError
from scic.runtime import limits
from scic.text.decoding import printable, read_text

MOST_POINTS = 1_000_000  # in a file
_LONGEST_NAME = 80
_NAME_KEYS = (  # the best first; case, spaces and punctuation do not count
    *("firname", "name", "nameen", "avname", "fullname", "txtname", "title", "label"),
    *("fir", "icao", "icaocode", "designator", "ident", "avairspac", "code", "id"),
)


@dataclass(frozen=True)
class Fir:
    """One flight information region. Its outline is valid, starts within ±180°, and may continue east past 180°."""

    name: str  # the user's own text, on one line
    outline: shapely.Polygon | shapely.MultiPolygon

    def between(self, west: float, east: float) -> shapely.Geometry:
        """Returns the part of the region between two meridians, in their range of longitudes. It may be empty."""
        turns = [translate(self.outline, shift) for shift in (-720, -360, 0, 360)]
        parts = shapely.get_parts(shapely.intersection(turns, shapely.box(west, -90, east, 90)))
        return shapely.union_all(parts[shapely.area(parts) > 0])


def read_firs(path: str | Path) -> list[Fir]:
    """Reads the regions of a GeoJSON file, in the file's order.

    Features with the same name form one region. Points, such as labels, are ignored.
    A region may cross 180° cut in two, with a jump from 180 to −180, or with longitudes from 0 to 360.
    Raises InputError if the file has no region, or one that cannot be read.
    """
    path = Path(path)
    parts: dict[str, list[shapely.Polygon]] = {}
    features, points = _features(path), 0
    for number, feature in enumerate(features, 1):
        name = _name(feature) or (path.stem if len(features) == 1 else f"{path.stem} {number}")
        try:
            for rings in _polygons(feature.get("geometry")):
                points += sum(map(len, rings))
                limits.check(path, "points or more", points, MOST_POINTS)
                parts.setdefault(name, []).extend(_filled(rings))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path}: {name}: {error}") from None
        except (TypeError, LookupError, AttributeError, RecursionError, shapely.errors.ShapelyError):
            raise InputError(f"{path}: {name}: its geometry is not GeoJSON") from None
    if empty := [name for name, polygons in parts.items() if not polygons]:
        raise InputError(f"{path}: {empty[0]}: its outline encloses nothing")
    if not parts:
        raise InputError(f"{path}: holds no polygon, so no FIR")
    return [Fir(name, _joined(polygons)) for name, polygons in parts.items()]


def _features(path: Path) -> list[dict[str, Any]]:
    """Reads the features of a file that holds a collection, a list, one feature or a bare geometry."""
    advice = "convert a shapefile or KML with: ogr2ogr -t_srs EPSG:4326 fir.geojson FILE"
    if path.suffix.lower() in (".shp", ".kml", ".kmz", ".gpkg", ".zip"):
        raise InputError(f"{path}: not GeoJSON; {advice}")
    text = read_text(path)  # its first line may name its encoding
    try:
        content = json.loads(re.sub(r"\A#.*", "", text), strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not GeoJSON, or cut short ({error})") from None
    if isinstance(content, dict) and content.get("type") == "Topology":
        raise InputError(f"{path}: TopoJSON, not GeoJSON; convert it with: ogr2ogr fir.geojson FILE")
    entries = content.get("features", [content]) if isinstance(content, dict) else content
    if not isinstance(entries, list) or not all(
        isinstance(entry, dict) and entry.keys() & {"type", "geometry"} for entry in entries
    ):
        raise InputError(f"{path}: JSON, but not GeoJSON: it has no list of features")
    return [entry if "geometry" in entry else {"geometry": entry} for entry in entries]


def _name(feature: dict[str, Any]) -> str:
    """Returns a feature's name, or an empty string if it has none."""
    properties = feature.get("properties")
    named = {"id": feature.get("id")}
    for key, value in properties.items() if isinstance(properties, dict) else ():
        named[re.sub("[^a-z]", "", key.lower())] = value
    for key in (*_NAME_KEYS, *(key for key in named if "name" in key)):
        if isinstance(value := named.get(key), str):
            words = printable(value[:_LONGEST_NAME]).split()
            if words:
                return " ".join(words)
    return ""


def _polygons(geometry: dict[str, Any] | None) -> Iterator[list[Any]]:
    """Yields the rings of each polygon, outer ring first. A line that ends where it began counts as a ring."""
    if geometry is None:
        return
    kind = geometry["type"].lower()
    if kind == "geometrycollection":
        for member in geometry["geometries"]:
            yield from _polygons(member)
    elif kind in ("polygon", "multipolygon"):
        yield from [geometry["coordinates"]] if kind == "polygon" else geometry["coordinates"]
    elif kind in ("linestring", "multilinestring"):
        lines = [geometry["coordinates"]] if kind == "linestring" else geometry["coordinates"]
        merged = shapely.line_merge(shapely.MultiLineString([_degrees(line) for line in lines]))
        for line in shapely.get_parts(merged):
            if not line.is_closed:
                raise ValueError("a line that does not close is no region; save it as a polygon")
            yield [list(line.coords)]
    elif kind not in ("point", "multipoint"):
        raise KeyError(kind)


def _degrees(positions: list[Any]) -> Array:
    """Returns positions as longitude and latitude in degrees, with shape (point, 2). Heights are dropped."""
    try:
        points = np.array([(float(lon), float(lat)) for lon, lat, *_ in positions]).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("each position must be [longitude, latitude], in decimal degrees") from None
    if not (np.abs(points) <= 360).all():
        raise ValueError("its positions are not degrees; save the file in WGS 84 (EPSG:4326)")
    if (np.abs(points[:, 1]) > 90).any():
        raise ValueError("a latitude is past 90°; GeoJSON gives longitude first")
    return points


def _inside(ring: list[Any]) -> shapely.Geometry:
    """Returns the area that a ring encloses.

    Each side goes the short way round, and a ring around a pole holds that pole.
    """
    points = _degrees(ring)
    if len(points) < 3:
        return shapely.Polygon()
    lon, lat = np.vstack([points, points[:1]]).T
    if (np.abs(lon) != 180).any():  # else it is a belt around the earth
        lon = lon + 360 * np.round((np.unwrap(lon, period=360) - lon) / 360)
    if abs(lon[-1] - lon[0]) > 180:
        lon, lat = np.append(lon, lon[[-1, 0]]), np.append(lat, [np.copysign(90, lat.mean())] * 2)
    return shapely.MultiPolygon(_areas(shapely.make_valid(shapely.Polygon(np.column_stack([lon, lat])))))


def _filled(rings: list[Any]) -> list[shapely.Polygon]:
    """Returns the area of the first ring minus the other rings.

    A ring outside the first is a further part, not a hole.
    """
    shapes = [shape for shape in map(_inside, rings) if not shape.is_empty]
    if not shapes:
        return []
    outer, *others = shapes
    others = [translate(ring, 360 * round((outer.centroid.x - ring.centroid.x) / 360)) for ring in others]
    return _areas(outer.symmetric_difference(shapely.union_all(others)) if others else outer)


def _areas(shape: shapely.Geometry) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]


def _joined(polygons: list[shapely.Polygon]) -> shapely.Geometry:
    """Joins the parts into one shape, each moved by a multiple of 360° so that they span the least longitude."""
    west, _, east, _ = shapely.bounds(polygons).T
    turns = -np.floor((west + 180) / 360)
    west, east = west + 360 * turns, east + 360 * turns
    order = np.argsort(west)
    reached = np.maximum.accumulate(np.append(east.max() - 360, east[order]))[:-1]
    turns += west < west[order][np.argmax(west[order] - reached)]  # those before the widest gap go last
    moved = [translate(part, 360 * turn) for part, turn in zip(polygons, turns, strict=True)]
    return shapely.union_all(_areas(shapely.make_valid(moved)))
