"""Rule files: checking, synthesizing, classifying, and regression tests."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Literal, NamedTuple

from . import _native
from ._results import Answer
from ._types import Names, Path, listed


class Synthesis(NamedTuple):
    """The text of a program, or else why none exists; and whether the time limit struck."""

    program: str | None
    obstacle: str | None
    is_cut_short: bool


class Rules:
    """A template with its densifier rules, of which there may be none."""

    def __init__(self, path: Path, *, encoding: str | None = None) -> None:
        """Read a rule file, or a built-in one: horn.dl, dual-horn.dl, 2sat.dl or hex.dl."""
        self._native = _native.Rules.load(path, encoding)

    @classmethod
    def parse(cls, text: str) -> Rules:
        """Read the text of a rule file."""
        rules = cls.__new__(cls)
        rules._native = _native.Rules.parse(text)
        return rules

    def check(self, *, up_to: int | None = None) -> Answer:
        """Look for unsound rules and missed consequences, on at most `up_to` variables."""
        return Answer(self._native.check(up_to))

    def synthesize(self, *, up_to: int | None = None) -> Synthesis:
        """Write a complete program for the template."""
        return Synthesis(*self._native.synthesize(up_to))

    def classify(self) -> Answer:
        """Find the template's polymorphisms, and what they say of its complexity."""
        return Answer(self._native.classify())

    def ground(
        self, variables: int, *, by: Literal["rules", "template"] = "rules"
    ) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
        """Yield the premises and conclusions of each implication on so many variables."""
        return self._native.ground(variables, by)


class Regression(NamedTuple):
    """Whether all cases passed, and a report on those that did not."""

    passed: bool
    report: str

    def __bool__(self) -> bool:
        return self.passed


def regress(
    folder: Path,
    *,
    bless: bool = False,
    against_template: bool = False,
    filter: Names = (),
    engines: Names = (),
    case_timeout: float | None = None,
) -> Regression:
    """Run the corpus in `folder`, each case in a process of its own."""
    options = {
        "bless": bless,
        "against_template": against_template,
        "filter": listed(filter),
        "engines": listed(engines),
        "case_timeout": case_timeout,
    }
    return Regression(*_native.regress(script(), folder, options))


def script() -> str:
    """Give the path of the `densify` command that was installed with this module."""
    # This import takes longer than a small job does.
    from importlib.metadata import files

    for file in files("densify") or []:
        if file.name in ("densify", "densify.exe") and os.path.isfile(path := str(file.locate())):
            return path
    return "densify"
