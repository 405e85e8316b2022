import networkx
import pandas
import pytest

import densify

PATHS = """.decl edge(a: number, b: number) .decl path(a: number, b: number) .output path
path(x, y) :- edge(x, y). path(x, z) :- path(x, y), edge(y, z)."""


def test_a_closure_agrees_with_networkx_whatever_holds_its_facts():
    graph = networkx.gnp_random_graph(120, 0.015, 1, directed=True)
    right = set(networkx.transitive_closure(graph).edges)
    frame = pandas.DataFrame(list(graph.edges))
    for facts in [graph.edges, map(list, graph.edges), frame, frame.values]:
        path = densify.Datalog(PATHS, facts={"edge": facts}).run()["path"]
        assert set(path) == right and len(path) == len(right)
    assert path.to_pandas().to_dict("split", index=False) == {
        "columns": ["a", "b"],
        "data": sorted(map(list, right)),
    }


def test_values_take_the_types_of_their_columns():
    text = ".type P = [n: number] .decl r(n: number, u: unsigned, f: float, s: symbol, p: P) output"
    for word_size in [32, 64]:
        row = (-(2 ** (word_size - 1)), 2**word_size - 1, 0.5, "é", "[1]")
        assert list(densify.Datalog(text, facts={"r": [row]}, word_size=word_size).run()["r"]) == [
            row
        ]


@pytest.mark.parametrize(
    "row, kind, cause",
    [
        ((1, "2"), TypeError, "row 2, column `b`"),
        ((1, 2.5), TypeError, "type number"),
        ((1, 2**31), ValueError, "column `b`"),
        ((1,), ValueError, "1 values, not 2"),
        ("12", TypeError, "no tuple"),
    ],
)
def test_a_bad_fact_is_refused_with_its_place(row, kind, cause):
    with pytest.raises(kind, match=cause):
        densify.Datalog(PATHS, facts={"edge": [(0, 1), row]})


def test_a_functor_is_called_and_its_exception_comes_back():
    text = ".functor f(number): unsigned .decl r(x: unsigned) output r(@f(x)) :- x = range(0, 3)."
    program = densify.Datalog(text, functors={"f": lambda x: x * x})
    assert sorted(program.run()["r"]) == [(0,), (1,), (4,)]
    program.define("f", lambda x: 1 // x)
    with pytest.raises(ZeroDivisionError):
        program.run()
    program.define("f", str)
    with pytest.raises(TypeError, match="result of `f`"):
        program.run()


def test_files_proofs_and_errors():
    program = densify.Datalog(path="examples/flights/routes.dl")
    program.load_inputs("examples/flights")
    assert len(program.run()["choice"]) == 3
    paths = densify.Datalog(PATHS, facts={"edge": [(1, 2), (2, 3)]})
    assert "edge(2, 3)" in paths.prove("path(1, 3)") and paths.prove("path(3, 1)") is None
    with pytest.raises(densify.InputError, match="not an output"):
        paths.run()["edge"]
    with pytest.warns(densify.DensifyWarning, match="`edge` has no rules"):
        densify.Datalog(PATHS).run()
    with pytest.raises(densify.InputError) as caught:
        densify.Datalog(".decl a(x: number)\na(y).")
    assert caught.value.line == 2
