"""TIFF-F (RFC 2306) for a Group 3 fax.

A fax line holds 1728 pixels (A4) or 2048 (B4), so the chart is turned a quarter turn. Pillow does the
coding, but its own TIFF is not TIFF-F, so the directory is written here.
"""

from __future__ import annotations

import io
import struct

from PIL import Image, ImageChops

B4_PAGE = (2504, 2048)
A4_PAGE = (2240, 1728)  # 290 mm long, which leaves room for the sender's header line
_DPI = (204, 196)
_SHORT, _LONG, _RATIONAL = 3, 4, 5
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def tiff_f(chart: Image.Image) -> bytes:
    """Encodes a chart as a TIFF-F file. `chart` is in mode "1", and as high as a fax line is wide."""
    black = ImageChops.invert(chart.transpose(Image.Transpose.ROTATE_90))  # zero is white
    coded = io.BytesIO()
    black.save(coded, "TIFF", compression="group3", strip_size=1 << 30)
    with Image.open(coded, formats=["TIFF"]) as written:
        (start,), (length,) = (written.tag_v2[tag] for tag in (273, 279))  # type: ignore[attr-defined]
    strip = coded.getvalue()[start : start + length].translate(_REVERSED_BITS)

    resolutions_at = 8 + 2 + 16 * 12 + 4
    tags = (
        (254, _LONG, 1, 2),  # one page of a document
        (256, _LONG, 1, black.width),
        (257, _LONG, 1, black.height),
        (258, _SHORT, 1, 1),  # bits per sample
        (259, _SHORT, 1, 3),  # T.4 coding
        (262, _SHORT, 1, 0),  # white is zero
        (266, _SHORT, 1, 2),  # least significant bit first, as on the line
        (273, _LONG, 1, resolutions_at + 16),
        (277, _SHORT, 1, 1),  # samples per pixel
        (278, _LONG, 1, black.height),  # one strip
        (279, _LONG, 1, length),
        (282, _RATIONAL, 1, resolutions_at),
        (283, _RATIONAL, 1, resolutions_at + 8),
        (292, _LONG, 1, 0),  # one-dimensional coding
        (296, _SHORT, 1, 2),  # inches
        (297, _SHORT, 2, 1 << 16),  # page 0 of 1
    )
    directory = b"".join(struct.pack("<HHII", *tag) for tag in tags)
    resolutions = struct.pack("<4I", _DPI[0], 1, _DPI[1], 1)
    return b"II*\0" + struct.pack("<IH", 8, len(tags)) + directory + bytes(4) + resolutions + strip
