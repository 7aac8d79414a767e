"""Small input files, written without scic's own code."""

import numpy as np
import xarray as xr


def kochi_image(counts, extent="N3N-2E178E183"):
    return (
        f"P5\n#{extent} 0.050 0.050\n{counts.shape[1]} {counts.shape[0]}\n255\n".encode() + counts.tobytes()
    )


def kochi_table(warmest=320):
    lines = [f"IR1 Temperature of {count:3} pixval: {warmest - count / 2:.6f}\n" for count in range(256)]
    return "IR1 pixval-temperature conversion table\n" + "".join(lines)


def image_dataset():
    lat, lon = np.arange(12.975, 8, -0.05), np.arange(177.525, 182.5, 0.05)
    kelvin = np.random.default_rng(0).uniform(200, 300, (1, 100, 100)).astype(np.float32)
    coordinates = {"time": [np.datetime64("2024-07-20T06:00", "ns")], "lat": lat, "lon": lon}
    return xr.Dataset(
        {"tb": (("time", "lat", "lon"), kelvin, {"units": "K", "wavelength": 10.8})}, coordinates
    )


def model_dataset(hours=(6,)):
    level, lat, lon = (
        np.array([1000.0, 850, 700, 500, 300, 200, 100]),
        np.arange(90, -91, -5.0),
        np.arange(0, 360, 5.0),
    )
    hour, p, y, x = np.meshgrid(hours, level, lat, lon, indexing="ij")
    dimensions = "time", "level", "lat", "lon"
    times = np.datetime64("2024-07-20", "ns") + np.array(hours) * np.timedelta64(1, "h")
    return xr.Dataset(
        {
            "t": (dimensions, 295 + 42 * np.log(p / 1000) - y / 10 + hour / 2, {"units": "K"}),
            "u": (dimensions, 30 * np.sin(np.radians(x)), {"units": "m s-1"}),
            "v": (dimensions, y / 3, {"units": "m s-1"}),
        },
        {"time": times, "level": ("level", level, {"units": "hPa"}), "lat": lat, "lon": lon},
    )


RESAVED = {
    "as it is": lambda d: d,
    "latitude reversed": lambda d: d.isel(lat=slice(None, None, -1)),
    "longitude reversed": lambda d: d.isel(lon=slice(None, None, -1)),
    "axes swapped": lambda d: d.transpose(..., "lon", "lat"),
    "longitude within 180": lambda d: d.assign_coords(lon=(d.lon + 180) % 360 - 180),
    "other names": lambda d: d.rename(lat="Latitude", lon="LONGITUDE", time="valid_time"),
    "scalar time": lambda d: d.isel(time=0),
    "celsius": lambda d: d.assign(
        {k: (v - 273.15).assign_attrs(v.attrs, units="degC") for k, v in d.items() if v.units == "K"}
    ),
}
