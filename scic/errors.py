"""The errors that a caller is meant to catch."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class ScicError(Exception):
    """A failure with a message fit to show a user. The command exits with status 1."""


class InputError(ScicError, ValueError):
    """Bad arguments or unusable input; the message names the file and the cause. Exit status 2."""


class AdvisedInputError(InputError):
    """An InputError whose message is its `cause`, and then a line of general advice."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause}\n{advice}".strip())
        self.cause = cause


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    known = sorted(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"
