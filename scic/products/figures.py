"""What the products' pictures share."""

from __future__ import annotations

from io import BytesIO

from matplotlib.figure import Figure

from scic.core.scene import Platform


def credit(platform: Platform) -> str:
    source = f"{platform.name} ({platform.credit})" if platform.credit else platform.name
    return f"{'SIMULATED: ' * platform.simulated}{source}, analysed by scic"


def as_png(figure: Figure) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return buffer.getvalue()
