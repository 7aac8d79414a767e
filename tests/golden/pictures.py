"""Compares a picture with its reference in golden_images/. `make golden` renews the references."""

import os

import numpy as np
import pytest
from PIL import Image

from tests.conftest import ROOT

FOLDER = ROOT / "golden_images"


def assert_golden(image, name, folder=FOLDER):
    path = folder / f"{name}.png"
    if os.environ.get("SCIC_RENEW_GOLDEN"):
        path.parent.mkdir(exist_ok=True)
        image.save(path, optimize=True)
    with Image.open(path) as stored:
        old, new = np.asarray(stored.convert("1")), np.asarray(image)
    if np.array_equal(old, new):
        return
    shape = np.maximum(old.shape, new.shape)
    old, new = (
        np.pad(a, [(0, extra) for extra in shape - a.shape], constant_values=True) for a in (old, new)
    )
    colours = np.array([(170, 170, 170), (213, 94, 0), (0, 114, 178), (255, 255, 255)], np.uint8)
    failure = folder / "failures" / f"{name.replace('/', '-')}.png"
    failure.parent.mkdir(exist_ok=True)
    Image.fromarray(colours[2 * old + new]).save(failure)
    pytest.fail(
        f"{(old != new).sum()} pixels differ from {path}; see {failure} (orange is gone, blue is new)"
    )
