"""Exceptions and warnings, which carry their place."""

import sys
import warnings

Place = tuple[str, int, int]


class _Report(Exception):
    file: str | None
    line: int | None
    column: int | None

    def __init__(self, report: str, message: str, place: Place | None = None) -> None:
        super().__init__(report, message, place)
        self.message = message
        self.file, self.line, self.column = place or (None, None, None)

    def __str__(self) -> str:
        return str(self.args[0]).removeprefix("error: ").removeprefix("warning: ")


class Error(_Report):
    """A failure. `str` gives the cause, the source line and advice, and `message` the cause alone.

    `file`, `line` and `column` count from 1, and are `None` if the failure has no place.
    """


class InputError(Error, ValueError):
    """An input or an argument is wrong."""


class LimitError(Error):
    """The job needs more time or memory than it may have."""


class OutputError(Error):
    """A result could not be written."""


class DensifyWarning(_Report, UserWarning):
    """Something doubtful, such as a line that was ignored. It has the attributes of `Error`."""


def warn(report: str, message: str, place: Place | None = None) -> None:
    """Issue a warning in the name of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(DensifyWarning(report, message, place), stacklevel=level)
