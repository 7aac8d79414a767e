"""The Satellite Cloud Information Chart for Far East.

    analysis = scic.analyse("images/", nwp="gfs.grib2")
    scic.render(analysis).save("chart.png")

The names in `__all__` are the public interface. They are imported on first use, to keep the command quick.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scic.core.version import VERSION
from scic.errors import InputError, ScicError

if TYPE_CHECKING:
    from scic.briefing.brief import brief
    from scic.briefing.watch import watch
    from scic.core.settings import Settings
    from scic.drafting.sigmet import sigmet
    from scic.pipeline.analysis import Analysis, render
    from scic.pipeline.chart import analyse
    from scic.pipeline.writing import write
    from scic.results.result import load
    from scic.verification.verify import verify

__version__ = VERSION
__all__ = [
    "Analysis",
    "InputError",
    "ScicError",
    "Settings",
    "analyse",
    "brief",
    "load",
    "render",
    "sigmet",
    "verify",
    "watch",
    "write",
]

_HOMES = {
    "Analysis": "scic.pipeline.analysis",
    "Settings": "scic.core.settings",
    "analyse": "scic.pipeline.chart",
    "brief": "scic.briefing.brief",
    "load": "scic.results.result",
    "render": "scic.pipeline.analysis",
    "sigmet": "scic.drafting.sigmet",
    "verify": "scic.verification.verify",
    "watch": "scic.briefing.watch",
    "write": "scic.pipeline.writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scic' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
