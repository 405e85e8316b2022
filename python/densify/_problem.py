"""Problems, and the jobs on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal, TypedDict

from . import _native
from ._results import Answer, Densified, Origin, Sparse
from ._rules import Rules
from ._types import Names, Path, listed

if TYPE_CHECKING:
    import networkx
    from typing_extensions import Unpack


class ReadOptions(TypedDict, total=False):
    """The command's flags of the same names."""

    format: str | None
    encoding: str | None
    unchecked: bool
    columns: str | None
    transitive: Names
    exclusive_siblings: bool
    letters: bool
    features: bool


_DEFAULTS: ReadOptions = {
    "format": None,
    "encoding": None,
    "unchecked": False,
    "columns": None,
    "transitive": (),
    "exclusive_siblings": False,
    "letters": False,
    "features": False,
}


def _rules(given: Path | Rules, encoding: str | None = None) -> _native.Rules:
    return (given if isinstance(given, Rules) else Rules(given, encoding=encoding))._native


def _reading(
    program: Path | Rules | None, template: Path | Rules | None, options: ReadOptions
) -> dict[str, object]:
    if unknown := options.keys() - _DEFAULTS.keys():
        raise TypeError(f"unexpected keyword argument `{min(unknown)}`")
    if program is not None and template is not None:
        raise TypeError("give `program` or `template`, not both")
    files, encoding = {"program": program, "template": template}, options.get("encoding")
    rules = {key: None if it is None else _rules(it, encoding) for key, it in files.items()}
    return {**_DEFAULTS, **options, **rules, "transitive": listed(options.get("transitive", ()))}


def load(
    path: Path,
    program: Path | Rules | None = None,
    template: Path | Rules | None = None,
    **options: Unpack[ReadOptions],
) -> Problem:
    """Read a problem in any format.

    A `.csp` instance needs a `program`, whose rules densify it, or a `template`, which is a program
    with its rules left aside. Each is a path, the name of a built-in program, or `Rules`.
    """
    problem = _native.Problem.load(path, _reading(program, template, options))
    return Problem(problem, Origin(options.get("encoding")))


def loads(
    text: str,
    program: Path | Rules | None = None,
    template: Path | Rules | None = None,
    **options: Unpack[ReadOptions],
) -> Problem:
    """Read the text of a problem, as `load` reads a file."""
    return Problem(_native.Problem.parse(text, _reading(program, template, options)), Origin())


def from_constraints(
    constraints: Iterable[tuple[str, Sequence[str]]], template: Path | Rules, variables: Names = ()
) -> Problem:
    """Build an instance of a template from pairs such as `("imp", ("a", "b"))`."""
    problem = _native.Problem.build(_rules(template), listed(variables), constraints)
    return Problem(problem, Origin())


def from_networkx(
    graph: networkx.DiGraph, disjoint: Iterable[tuple[object, object]] = ()
) -> Problem:
    """Make a hierarchy of a directed graph whose edges lead from child to parent.

    A node is named by its `str`. `disjoint` lists pairs of nodes that exclude each other. The
    results' `to_networkx` give back the graph's own nodes and attributes.
    """
    if not graph.is_directed():
        raise ValueError("the graph must be directed")
    names = {node: str(node) for node in graph}
    if len(set(names.values())) < len(names):
        raise ValueError("two nodes have the same `str`")
    links = [("imp", (names[a], names[b])) for a, b in graph.edges()]
    links += [("nand", (names[a], names[b])) for a, b in disjoint]
    problem = _native.Problem.build(_rules("hex.dl"), list(names.values()), links)
    return Problem(problem, Origin(graph=graph))


class Problem:
    """A constraint problem in any format. Its keywords are the command's flags."""

    def __init__(self, problem: _native.Problem, origin: Origin) -> None:
        self._native, self._origin = problem, origin

    @property
    def format(self) -> str:
        """The format that it came in, as `--format` spells it."""
        return self._native.format()

    @property
    def variables(self) -> list[str]:
        """Its variables, features, classes or attributes."""
        return self._native.variables()

    def densify(
        self,
        *,
        prime: bool = False,
        engine: str = "auto",
        width: int | None = None,
        only: Names = (),
        about: Names = (),
        assume: Names = (),
        atomic_sets: bool = False,
    ) -> Densified:
        """Add every constraint that all solutions satisfy."""
        options = {
            "prime": prime,
            "engine": engine,
            "width": width,
            "only": listed(only),
            "about": listed(about),
            "assume": listed(assume),
            "atomic_sets": atomic_sets,
        }
        return Densified(self._native.densify(options), self._native, self._origin)

    def sparsify(
        self,
        *,
        by: Literal["rules", "template"] | None = None,
        from_dense: bool = False,
        smallest: bool = False,
        why: bool = False,
        keep_annotated: bool = False,
        relations: bool = False,
    ) -> Sparse:
        """Remove constraints until none follows from the others."""
        options = {
            "by": by,
            "from_dense": from_dense,
            "smallest": smallest,
            "why": why,
            "keep_annotated": keep_annotated,
            "relations": relations,
        }
        return Sparse(self._native.sparsify(options), self._native, self._origin)

    def sparsify_all(
        self,
        *,
        by: Literal["rules", "template"] | None = None,
        from_dense: bool = False,
        keep_annotated: bool = False,
    ) -> Iterator[tuple[str, ...]]:
        """Yield the constraints of each result that `sparsify` could give."""
        options = {"by": by, "from_dense": from_dense, "keep_annotated": keep_annotated}
        unused = dict.fromkeys(["smallest", "why", "relations"], False)
        return self._native.sparsify_all({**options, **unused})

    def explain(self, constraint: str | None = None) -> Answer:
        """Prove a constraint, or find a solution that violates it; with none, that none exists."""
        return Answer(self._native.explain(constraint))

    def implies(self, other: Problem) -> Answer:
        """Say whether every solution of this problem is one of `other`."""
        return Answer(self._native.compare(other._native, False))

    def equiv(self, other: Problem) -> Answer:
        """Say whether the two problems have the same solutions."""
        return Answer(self._native.compare(other._native, True))

    def diff(self, new: Problem) -> Answer:
        """Say how two feature models differ. The answer holds if they have the same products."""
        return Answer(self._native.diff(new._native))

    def ground(self) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
        """Yield the premises and conclusions of each ground rule inside the problem's closure."""
        return self._native.ground()

    def keys(self) -> Iterator[tuple[str, ...]]:
        """Yield each candidate key of functional dependencies."""
        return self._native.keys()

    def closure(self, attributes: Names) -> list[str]:
        """List the attributes that `attributes` determine."""
        return self._native.closure(listed(attributes))

    def project(self, onto: Names) -> Problem:
        """Give the dependencies that hold among some attributes."""
        return Problem(self._native.project(listed(onto)), Origin())

    def __repr__(self) -> str:
        return f"<Problem in {self.format} with {len(self.variables)} variables>"
