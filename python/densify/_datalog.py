"""Plain Datalog, in Soufflé's language."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._errors import warn
from ._types import Names, Path, listed

if TYPE_CHECKING:
    import pandas


class Datalog:
    """A checked program, and the facts that it will run on."""

    def __init__(
        self,
        text: str | None = None,
        *,
        path: Path | None = None,
        facts: Mapping[str, Iterable[Iterable[object]]] | None = None,
        functors: Mapping[str, Callable[..., object]] | None = None,
        include_dirs: Iterable[Path] = (),
        macros: Names = (),
        word_size: Literal[32, 64] = 32,
        encoding: str | None = None,
        strict: bool = False,
    ) -> None:
        """Read a program from `text` or `path`, then `insert` the facts and `define` functors."""
        if (text is None) == (path is None):
            raise TypeError("give either `text` or `path`")
        options = {
            "include_dirs": [include_dirs] if isinstance(include_dirs, str) else list(include_dirs),
            "macros": listed(macros),
            "word_size": word_size,
            "encoding": encoding,
            "strict": strict,
        }
        self._native = _native.Program(text, path or "", options)
        for relation, rows in (facts or {}).items():
            self.insert(relation, rows)
        for name, function in (functors or {}).items():
            self.define(name, function)

    def insert(self, relation: str, rows: Iterable[Iterable[object]]) -> None:
        """Add facts from any iterable of tuples, or from a pandas frame.

        A record is given as its text. The rows before a faulty one stay added.
        """
        if (of_frame := getattr(rows, "itertuples", None)) is not None:
            rows = of_frame(index=False, name=None)
        self._native.insert(relation, rows)

    def load_inputs(self, folder: Path = ".") -> None:
        """Add the facts of the files that the program's `.input` directives name."""
        self._native.load_inputs(folder)

    def define(self, name: str, function: Callable[..., object]) -> None:
        """Define a functor that the program declares with `.functor`.

        It may be called from any thread and any number of times for the same arguments. An
        exception that it raises ends the run, and is raised by `run`.
        """
        self._native.define(name, function)

    def run(self, *, engine: str = "auto") -> Output:
        """Derive the relations that are marked `.output` or `.printsize`. No file is written.

        Warnings about the program and its facts are issued here.
        """
        output, warnings = self._native.run(engine)
        for report in warnings:
            warn(report, report.partition("\n")[0].removeprefix("warning: "))
        return Output(output, self._native)

    def prove(self, fact: str) -> str | None:
        """Give a proof of a fact such as `path(1, 5)`, or `None` if it does not hold."""
        return self._native.prove(fact)


class Output:
    """The result of a run: `output["path"]` is a `Relation`."""

    def __init__(self, output: _native.Output, program: _native.Program) -> None:
        self._output, self._program = output, program

    def __getitem__(self, name: str) -> Relation:
        return Relation(self._output, name, [it for it, _ in self._program.columns(name)])


class Relation:
    """The tuples of an output, in no particular order. They are made as they are iterated."""

    def __init__(self, output: _native.Output, name: str, columns: list[str]) -> None:
        self._output, self._count = output, output.count(name)
        self.name, self.columns = name, columns

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return self._output.rows(self.name)

    def to_pandas(self) -> pandas.DataFrame:
        """Give the tuples in order, under the declared names of their columns."""
        import pandas

        return pandas.DataFrame(sorted(self), columns=self.columns)

    def __repr__(self) -> str:
        return f"<Relation {self.name}({', '.join(self.columns)}) with {len(self)} tuples>"
