"""What jobs give."""

from __future__ import annotations

import codecs
import io
import json
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

from . import _native as native
from ._errors import InputError
from ._types import Path

if TYPE_CHECKING:
    import networkx
    import pandas

Constraint = tuple[str, tuple[str, ...]]


class Answer:
    """A verdict with its evidence. `str` gives what the command prints.

    It is true if `holds` is. An undecided answer is neither true nor false, and raises `ValueError`
    if it is used as either.
    """

    def __init__(self, report: native.Report) -> None:
        self._report = report

    @property
    def holds(self) -> bool | None:
        """The verdict, or `None` if ignored axioms or a limit leave it open."""
        return self._report.verdict

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        report: dict[str, Any] = json.loads(self._report.json)
        return report

    def __bool__(self) -> bool:
        if self.holds is None:
            raise ValueError(f"the answer is undecided, so `holds` is None\n{self}")
        return self.holds

    def __str__(self) -> str:
        return self._report.text

    def __repr__(self) -> str:
        return f"<Answer holds={self.holds}>"


class Origin:
    """What a result needs to know of its problem's source."""

    def __init__(self, encoding: str | None = None, graph: networkx.DiGraph | None = None) -> None:
        self.encoding, self.graph = encoding, graph


class _Result:
    _native: native.Densified | native.Sparse

    def __init__(self, problem: native.Problem, origin: Origin) -> None:
        self._problem, self._origin = problem, origin

    def write(self, target: Path | BinaryIO, to: str | None = None) -> None:
        """Stream the result to a path or a binary file. `to` is a format, as for `--to`."""
        self._native.write(target, to)

    def text(self, to: str | None = None) -> str:
        """Give what `write` would write."""
        self.write(file := io.BytesIO(), to)
        data = file.getvalue()
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return data.decode("utf-16")
        try:
            return data.decode()
        except UnicodeDecodeError:
            return data.decode(self._origin.encoding or "utf-8")

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        report: dict[str, Any] = json.loads(self.text("json"))
        return report

    def _graph(self, edges: Iterable[tuple[str, ...]]) -> networkx.DiGraph:
        import networkx

        source, graph = self._origin.graph, networkx.DiGraph()
        if source is None:
            graph.add_nodes_from(self._problem.variables())
        else:
            graph.graph.update(source.graph)
            graph.add_nodes_from(source.nodes(data=True))
        nodes: dict[str, Hashable] = {str(node): node for node in graph}
        graph.add_edges_from((nodes[a], nodes[b]) for a, b in edges if a != b)
        if source is not None:
            given = [edge for edge in source.edges(data=True) if graph.has_edge(*edge[:2])]
            graph.add_edges_from(given)
        return graph


class Densified(_Result):
    """A problem with every implied constraint. Iterating gives each `(relation, variables)`.

    A clause's relation has a sign for each literal: `-+` on `a` and `b` says that a needs b.
    """

    _native: native.Densified

    def __init__(self, dense: native.Densified, problem: native.Problem, origin: Origin) -> None:
        super().__init__(problem, origin)
        self._native = dense

    @property
    def is_satisfiable(self) -> bool:
        """Whether there is a solution. With none, iterating gives nothing."""
        return self._native.is_satisfiable()

    def counts(self) -> dict[str, int]:
        """Give what the command prints with `--count`."""
        return dict(self._native.counts())

    def __iter__(self) -> Iterator[Constraint]:
        return self._native.rows(None)

    def tuples(self, relation: str) -> Iterator[tuple[str, ...]]:
        """Yield the variables of each constraint of one relation."""
        if self._has_template() and relation not in (known := self.counts()):
            message = f"there is no relation `{relation}`, only {', '.join(known)}"
            raise InputError(message, message)
        return self._native.rows(relation)

    def to_pandas(self, relation: str | None = None) -> pandas.DataFrame:
        """Give a row for each constraint of `relation`, or of all with a column `relation`."""
        import pandas

        if relation is not None:
            return pandas.DataFrame(self.tuples(relation))
        frame = pandas.DataFrame((name, *scope) for name, scope in self)
        return frame.rename(columns=lambda at: at - 1 if at else "relation")

    def to_networkx(self, relation: str = "imp") -> networkx.DiGraph:
        """Give a graph with an edge for each constraint of a binary relation, loops aside.

        For a feature model or DIMACS, an edge says that one feature needs another.
        """
        if self._has_template():
            return self._graph(self.tuples(relation))
        needs = ((signs, scope) for signs, scope in self if signs in ("-+", "+-"))
        return self._graph(scope if signs == "-+" else scope[::-1] for signs, scope in needs)

    def _has_template(self) -> bool:
        return self._problem.format() in ("csp", "obo", "edges", "dot")


class Sparse(_Result):
    """A problem with the same solutions, from which no constraint can be removed."""

    _native: native.Sparse

    def __init__(self, sparse: native.Sparse, problem: native.Problem, origin: Origin) -> None:
        super().__init__(problem, origin)
        self._native = sparse

    @property
    def is_cut_short(self) -> bool:
        """Whether the time limit ended the search for a smallest result."""
        return self._native.is_cut_short()

    def counts(self) -> dict[str, int]:
        """Give what the command prints with `--count`. Dependencies are counted as `count`."""
        lines = (line.rpartition("\t") for line in self.text("counts").splitlines())
        return {name or "count": int(count) for name, _, count in lines}

    def kept(self) -> list[str]:
        """List the constraints of the result, in the format's own notation."""
        return self._native.kept()

    def dropped(self) -> list[str]:
        """List the constraints of the input that the result lacks."""
        return self._native.dropped()

    def reasons(self) -> list[tuple[str, list[str]]]:
        """With `why=True`, list each dropped constraint with kept ones that imply it."""
        kept, reasons = self.kept(), zip(self.dropped(), self._native.reasons(), strict=False)
        return [(dropped, [kept[at] for at in support]) for dropped, support in reasons]

    def to_networkx(self, relation: str = "imp") -> networkx.DiGraph:
        """Give a graph with an edge for each kept constraint of a binary relation."""
        kept = self.to_dict()["kept"]
        if any("relation" not in item for item in kept):
            message = "only a hierarchy or an instance of a template has edges to keep"
            raise InputError(message, message)
        return self._graph(item["scope"] for item in kept if item["relation"] == relation)
