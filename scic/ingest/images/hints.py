"""The user's hints about images that lack some metadata: their channels and their satellite's longitude."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scic.core.scene import Channel, Platform
from scic.errors import InputError
from scic.ingest.images.source import Source

Channels = Mapping[str, str] | str | Iterable[str]
"""The variable for each channel: a mapping such as {"IR1": "Tb"}, or texts such as IR1=Tb."""


@dataclass(frozen=True)
class Hints:
    """The NetCDF variable for some channels, and the satellite's longitude in degrees east."""

    variables: Mapping[Channel, str] = field(default_factory=dict)
    satellite_lon: float | None = None

    @classmethod
    def of(cls, channels: Channels | None = None, satellite_lon: float | None = None) -> Hints:
        """Builds hints from the user's arguments. Raises InputError if they are invalid."""
        return cls(_variables(channels or ()), None if satellite_lon is None else _longitude(satellite_lon))

    def channel_of(self, variable: str) -> Channel | None:
        """Returns the channel that the user gave to a variable of this name, in any letter case."""
        return next((c for c, name in self.variables.items() if name.lower() == variable.lower()), None)

    def chosen(self, sources: Sequence[Source]) -> list[Source]:
        """Returns the sources, keeping only the named variable for each channel that has one.

        Raises InputError if a named variable is absent, or if two files have it and neither gives its wavelength.
        """
        for channel, name in self.variables.items():
            same_name = [source for source in sources if source.band.lower() == name.lower()]
            if not (named := [source for source in same_name if source.channel is channel]):
                raise InputError(_why_not(channel, name, same_name, sources))
            seen: dict[object, Source] = {}
            for source in filter(lambda source: source.by_hint, named):
                other = seen.setdefault((source.time, source.delay, source.footprint), source)
                if other.path != source.path:
                    raise InputError(
                        f"{source.path}: {other.path.name} also has {name} for the same time and area, and "
                        f"neither says its wavelength; give only the one that is {channel}"
                    )
            sources = [source for source in sources if source.channel is not channel] + named
        return list(sources)

    def placed(self, satellite: Platform) -> Platform:
        """Returns the satellite, moved to the user's longitude if one was given."""
        return satellite if self.satellite_lon is None else replace(satellite, lon=self.satellite_lon)

    def doubts(self, satellite: Platform) -> list[str]:
        """Returns a list with one warning if the user's longitude is over a degree from that of the files."""
        given, known = self.satellite_lon, satellite.lon
        if given is None or known is None or abs((given - known + 180) % 360 - 180) <= 1:
            return []
        return [
            f"the satellite is taken to be at longitude {given:g}, as asked, but the files put it at {known:g}"
        ]


NO_HINTS = Hints()


def _variables(channels: Channels) -> dict[Channel, str]:
    if isinstance(channels, Mapping):
        texts = [f"{role}={name}" for role, name in channels.items()]
    else:
        texts = (
            list(channels) if isinstance(channels, Iterable) and not isinstance(channels, str) else [channels]
        )
    variables: dict[Channel, str] = {}
    for text in ",".join(map(str, texts)).split(",") if texts else ():
        role, _, name = (part.strip() for part in text.partition("="))
        if not name or role.upper() not in Channel.__members__:
            raise InputError(
                f"--channel {text}: write a channel ({', '.join(Channel)}) and its variable, like IR1=Tb"
            )
        if variables.setdefault(Channel(role.upper()), name) != name:
            raise InputError(f"--channel gives {role.upper()} two variables")
    if len({name.lower() for name in variables.values()}) < len(variables):
        raise InputError("--channel gives one variable to two channels")
    return variables


def _longitude(given: Any) -> float:
    try:
        if -180 <= (lon := float(given)) <= 360:
            return lon - 360 if lon > 180 else lon
    except (TypeError, ValueError):
        pass
    raise InputError(f"--satellite-lon {given}: give degrees east, from -180 to 360, like 140.7")


def _why_not(channel: Channel, name: str, same_name: Sequence[Source], sources: Sequence[Source]) -> str:
    if same_name:
        first = same_name[0]
        return f"{first.path}: {name} cannot be {channel}, for the file puts it at {first.wavelength_um:g} µm"
    bands = ", ".join(sorted({source.band for source in sources}))
    return f"{sources[0].path}: --channel {channel}={name}, but no image has that name; there are {bands}"
