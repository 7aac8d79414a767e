"""Random ways to spoil a Dataset of images, and the rule that none of them may erase a storm."""

from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr
from scipy import ndimage

import scic
from scic.core.features import CbOutlook
from scic.core.grid import Area, Grid
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.weather import Sheet, Thunderstorm, Weather
from scic.verification.scores import marked

QUICK = {"wind": {"max_sites": 1}}  # winds take most of the time, and Cb does not use them


@cache
def simulated_series():
    """Returns made-up images with the place, times, size and band names of the real series storm-13n."""
    weather = Weather(
        time=datetime(2019, 10, 8, 16, 30, tzinfo=UTC),
        satellite_lon=-75.2,
        drift_ms=(-8, 3),
        low_cloud=0.3,
        storms=(Thunderstorm(-96, 13, 100, u_ms=-8, v_ms=3, ragged=True),),
        sheets=(Sheet(-96, 13, 400, 400, 0, 11_000, (0, 0.5)),),
    )
    raster = Grid.covering(Area(10.4, 15.6, -98.6, -93.4), 0.02)
    with TemporaryDirectory() as folder:
        path = write_images_netcdf(Path(folder) / "series.nc", weather, raster, range(0, 80, 10))
        images = xr.load_dataset(path).drop_encoding()
    return images.isel(lat=slice(256), lon=slice(256)).rename(wv="C08", ir1="C13", ir2="C15")


def bands_of(images):
    return [name for name, band in images.items() if band.ndim == 3]


def _part(random, shape):
    """All of an image, a run of its rows or columns, or a block."""
    spans = [
        slice(start := random.integers(size // 2), start + random.integers(size // 4, size)) for size in shape
    ]
    everything = slice(None)
    return [(everything, everything)] * 3 + [(spans[0], everything), (everything, spans[1]), tuple(spans)]


def _lines(random, _):
    every = slice(random.integers(3), None, random.choice([2, 3, 5, 11]))
    return [(every, slice(None)), (slice(None), every)]


def _in_band(change, places=_part):
    """`change(random, image, other times)` gives what a part of one band, at one time or all, becomes."""

    def spoil(random, images):
        name = random.choice(bands_of(images))
        values, seed = images[name].values.copy(), random.integers(1 << 30)
        choices = places(random, values.shape[1:])
        where = choices[random.integers(len(choices))]
        last = len(values) - 1
        times = [[last], [last], range(last + 1), range(last) or [last]][random.integers(4)]
        for time in times:
            new = change(np.random.default_rng(seed), images[name].values[time], images[name].values[:time])
            values[time][where] = np.broadcast_to(new, values.shape[1:])[where]
        return images.assign({name: images[name].copy(data=values)}), f"{name} {list(times)} {where}"

    return spoil


def _offset(random, image, _):
    return image + random.choice([-1, 1]) * random.uniform(6, 30)


def _stuck(random, *_):
    return random.choice([180, 215, 240, 270, 295, 330]) + 0.1


def _dropped(random, images):
    axis = images[bands_of(images)[0]].dims[random.integers(1, 3)]
    size = images.sizes[axis]
    start = random.integers(1, size // 2)
    lost = range(start, start + random.integers(size // 8, size // 2))
    return images.drop_isel({axis: list(lost)}), f"{axis} {lost}"


def _reversed(random, images):
    axes = images[bands_of(images)[0]].dims
    chosen = [axis for axis in axes if random.random() < 0.6]
    images = images.isel(dict.fromkeys(chosen, slice(None, None, -1)))
    return images.transpose(*random.permutation(axes), ...), str(chosen)


def _other_units(random, images):
    name, (units, label) = random.choice(bands_of(images)), random.choice(["C", "F", "K"], 2)
    band = images[name]
    values = {"C": band - 273.15, "F": band * 1.8 - 459.67, "K": band}[units]
    return images.assign(
        {name: values.assign_attrs(band.attrs, units=f"deg{label}")}
    ), f"{name} {units} {label}"


SPOILINGS = {
    "offset": _in_band(_offset),
    "moved": _in_band(lambda random, image, _: np.roll(image, random.integers(8, 40), random.integers(2))),
    "flipped": _in_band(lambda random, image, _: np.flip(image, random.integers(2))),
    "stuck": _in_band(_stuck),
    "zeroed": _in_band(lambda random, *_: random.choice([0, np.nan])),
    "striped": _in_band(lambda random, *rest: random.choice([_offset, _stuck])(random, *rest), _lines),
    "lines lost": _in_band(lambda random, *_: random.choice([0, np.nan]), _lines),
    "another time": _in_band(
        lambda random, image, past: past[random.integers(len(past))] if len(past) else image
    ),
    "dropped": _dropped,
    "reversed": _reversed,
    "other units": _other_units,
}


def cb_cells(analysis):
    import shapely

    outlines = shapely.union_all([area.outline for area in analysis.cb])
    return shapely.contains_xy(outlines, *analysis.grid.mesh())


def erased_storms(sound, spoiled, smallest=1):
    """The sizes of the sound chart's storms that have neither Cb nor a gap in or next to them."""
    block = np.ones((3, 3))
    told = ndimage.binary_dilation(cb_cells(spoiled), block) | ~spoiled.layers["cb"].searched
    storms, count = ndimage.label(cb_cells(sound), block)
    sizes = [np.sum(storms == number) for number in range(1, count + 1) if not told[storms == number].any()]
    return [int(size) for size in sizes if size >= smallest]


def chart_or_refusal(images, area):
    try:
        return scic.analyse(images, area=area, settings=QUICK)
    except scic.InputError:
        return None


def in_all_bands(images, times, change):
    """Returns the images with `change(values of all times, time)` in the place of every band at those times."""
    spoiled = {}
    for name in bands_of(images):
        values = images[name].values.copy()
        for time in times:
            values[time] = change(images[name].values, time)
        spoiled[name] = images[name].copy(data=values)
    return images.assign(spoiled)


def shifted(image, down, across):
    """Unlike np.roll, it leaves a gap and no seam."""
    return ndimage.shift(image, (down, across), order=0, cval=np.nan)


def _repeated(random, images):
    time = images.sizes["time"] - random.integers(1, 3)
    source = random.integers(time)
    return in_all_bands(images, [time], lambda values, _: values[source]), f"{time} repeats {source}"


def _recalibrated(random, images):
    last, kelvin = images.sizes["time"] - 1, random.choice([-1, 1]) * random.uniform(2, 5)
    times = [[last], range(last), [last - 1], range(last - 1)][random.integers(4)]
    return in_all_bands(images, times, lambda values, time: values[time] + kelvin), f"{times} {kelvin:.1f} K"


def _misplaced(random, images):
    time, angle = images.sizes["time"] - random.integers(1, 3), random.uniform(0, 2 * np.pi)
    by = np.rint(random.uniform(12, 30) * np.array([np.sin(angle), np.cos(angle)]))
    return in_all_bands(images, [time], lambda values, time: shifted(values[time], *by)), f"{time} by {by}"


def _noisy(random, images):
    names = [random.choice(bands_of(images))] if random.random() < 0.7 else bands_of(images)
    noisy = in_all_bands(images[names], [-1], lambda values, _: random.normal(values[-1], 2))
    return images.assign(noisy), str(names)


def _partly_frozen(random, images):
    rows = np.arange(images[bands_of(images)[0]].shape[1])[:, None] >= random.integers(60, 160)
    return in_all_bands(images, [-1], lambda values, _: np.where(rows, values[-2], values[-1])), str(
        rows.sum()
    )


IN_TIME = {
    "repeated": _repeated,
    "recalibrated": _recalibrated,
    "misplaced": _misplaced,
    "noisy": _noisy,
    "partly frozen": _partly_frozen,
}


def outlook_cells(analysis, lead_min=60):
    return marked([area for area in analysis.of(CbOutlook) if area.lead_min == lead_min], analysis.grid)
