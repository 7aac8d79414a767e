"""What the products' pictures share."""

from __future__ import annotations

from io import BytesIO

from matplotlib.figure import Figure

from scic.core.scene import Platform


def credit(platform: Platform) -> str:
    """Returns a picture's credit line: the satellite and its owner, marked if the images are simulated."""
    source = f"{platform.name} ({platform.credit})" if platform.credit else platform.name
    return f"{'SIMULATED: ' * platform.simulated}{source}, analysed by scic"


def as_png(figure: Figure) -> bytes:
    """Returns the figure as the bytes of a PNG file, at 100 dots per inch."""
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return buffer.getvalue()
