"""Where a place should be on the screen: from the view in the page's address and PROJ, without the page's code."""

import io
import math
from urllib.parse import parse_qs, urlsplit

import numpy as np
from PIL import Image
from pyproj import Transformer

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
_PROJECT = Transformer.from_crs(4326, 3857, always_xy=True, force_over=True).transform


def address(page):
    fields = parse_qs(urlsplit(page.evaluate("location.href")).fragment)
    return {name: value for name, (value,) in fields.items()}


def view(page):
    """Latitude, longitude from 0 to 360, and zoom."""
    lat, lon, zoom = map(float, address(page)["view"].split(","))
    return lat, lon % 360, zoom


def projection(page):
    """A function from latitude and longitude to the window's pixels."""
    (middle_lat, middle_lon, zoom), box = view(page), page.locator("#map").bounding_box()
    (x0, y0), scale = _PROJECT(middle_lon, middle_lat), 256 * 2**zoom / (2 * math.pi * 6_378_137)

    def project(lat, lon):
        x, y = _PROJECT(lon % 360, lat)
        return box["x"] + box["width"] / 2 + (x - x0) * scale, box["y"] + box["height"] / 2 - (y - y0) * scale

    return project


def on_screen(page, lat, lon):
    return projection(page)(lat, lon)


def colours(page, lat, lon):
    x, y = on_screen(page, lat, lon)
    picture = page.screenshot(clip={"x": x - 6, "y": y - 6, "width": 12, "height": 12})
    return np.asarray(Image.open(io.BytesIO(picture)).convert("RGB")).reshape(-1, 3).astype(float)


def retype(box, text):
    """With real keys. `fill()` would pass even if the box took none."""
    box.click()
    box.page.keyboard.press("Control+a")
    box.page.keyboard.press("Backspace")
    box.page.keyboard.type(text)


def press(page, x, y):
    """With a finger on a phone, and else with the mouse."""
    (page.touchscreen.tap if page.evaluate("navigator.maxTouchPoints") else page.mouse.click)(x, y)


def middle(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def is_in_sight(page, selector):
    """Whether all of it is on the screen, with nothing over its middle."""
    return page.locator(selector).evaluate(
        """node => {
          const { top, bottom, left, right } = node.getBoundingClientRect();
          const uppermost = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
          return top >= -1 && bottom <= innerHeight + 1 && node.contains(uppermost);
        }"""
    )
