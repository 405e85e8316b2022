import io
import itertools
import pickle
import random
from pathlib import Path

import networkx
import pytest

import densify

FILES = ["phone.uvl", "phone.dimacs", "sudoku.xml", "eye.obo", "animals.obo", "deps.dot"]


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_what_the_command_does(name, command, tmp_path):
    path = Path("examples", name)
    problem = densify.load(path)
    for job, result in [([], problem.densify()), (["sparsify"], problem.sparsify())]:
        lines = command(*job, path, "--count").stdout.splitlines()
        assert result.counts() == {key: int(n) for key, n in map(str.split, lines)}
        result.write(tmp_path / name)
        assert (tmp_path / name).read_text() == result.text() == command(*job, path).stdout
    assert problem.equiv(densify.load(tmp_path / name))


def test_random_instances_agree_with_brute_force():
    meanings = {
        "or": lambda x, y: x or y,
        "imp": lambda x, y: x <= y,
        "nand": lambda x, y: x + y < 2,
    }
    every = list(itertools.product(meanings, itertools.product("abcd", repeat=2)))
    rows = [dict(zip("abcd", it, strict=True)) for it in itertools.product([0, 1], repeat=4)]

    def holds(constraint, row):
        return meanings[constraint[0]](*map(row.get, constraint[1]))

    for seed in range(40):
        given = random.Random(seed).sample(every, 5)
        solutions = [row for row in rows if all(holds(it, row) for it in given)]
        dense = densify.from_constraints(iter(given), "2sat.dl", list("abcd")).densify()
        assert dense.is_satisfiable == bool(solutions)
        assert list(dense) == [
            c for c in every if solutions and all(holds(c, s) for s in solutions)
        ]


def test_hierarchies_agree_with_networkx_and_keep_their_attributes():
    for seed in range(10):
        graph = networkx.gnp_random_graph(15, 0.3, seed, directed=True)
        graph.remove_edges_from([(a, b) for a, b in graph.edges if a < b])
        networkx.set_edge_attributes(graph, 7, "weight")
        problem = densify.from_networkx(graph)
        sparse = problem.sparsify().to_networkx()
        assert set(sparse.edges) == set(networkx.transitive_reduction(graph).edges)
        assert {weight for *_, weight in sparse.edges(data="weight")} == {7}
        dense = problem.densify().to_networkx()
        assert set(dense.edges) == set(networkx.transitive_closure(graph).edges)
    assert ("Camera", "High resolution") in densify.load(
        "examples/phone.uvl"
    ).densify().to_networkx().edges
    with pytest.raises(ValueError, match="same `str`"):
        densify.from_networkx(networkx.DiGraph([(1, "1")]))


def test_a_huge_result_can_be_begun_and_left():
    chain = (("imp", (f"v{at}", f"v{at + 1}")) for at in range(50_000))
    dense = densify.from_constraints(chain, "hex.dl").densify()
    assert dense.counts()["imp"] == 50_001 * 50_002 // 2
    rows = iter(dense)
    del dense
    assert list(itertools.islice(rows, 2)) == [("imp", ("v0", "v0")), ("imp", ("v0", "v1"))]


def test_relations_become_frames():
    dense = densify.loads("imp(a, b).", template="hex.dl").densify(prime=True)
    assert dense.to_pandas("imp").values.tolist() == [["a", "b"]]
    assert dense.to_pandas().to_dict("records") == [{"relation": "imp", 0: "a", 1: "b"}]
    with pytest.raises(densify.InputError, match="no relation `isa`"):
        dense.tuples("isa")


def test_the_other_jobs():
    table = densify.load("examples/address.fd")
    assert list(table.keys()) == [("street", "city"), ("street", "zip")]
    assert table.closure("zip") == ["city", "zip", "state", "tax rate"]
    assert list(table.project(["zip", "state"]).keys()) == [("zip",)]
    cycle = densify.loads("imp(a, b). imp(b, c). imp(c, a).", "2sat.dl")
    assert len(list(cycle.sparsify_all(from_dense=True))) == 5
    assert any(conclusions == ("imp(a, c)",) for _, conclusions in cycle.ground())
    why = densify.load("examples/deps.dot").sparsify(why=True).reasons()
    assert [(dropped, len(support)) for dropped, support in why] == [("imp(app, core)", 2)]
    old, new = (
        densify.loads(f"features\n\tA\n\t\t{it}\n\t\t\tB") for it in ["mandatory", "optional"]
    )
    assert old.implies(new) and not new.implies(old)
    assert old.diff(new).to_dict()["edit"] == "generalisation"
    template = densify.Rules.parse(".domain 0, 1, 2 .relation le(x, y) where x <= y")
    assert not template.check() and template.classify().to_dict()["densification"] == "polynomial"
    rules = densify.Rules.parse(template.synthesize().program)
    assert rules.check().to_dict()["complete_for_all"] and list(rules.ground(2))


def test_errors_and_warnings_carry_their_place():
    with pytest.raises(densify.InputError) as caught:
        densify.loads("imp(a, b).\n  imq(a, b).", "hex.dl")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == (2, 3) and "imq" in error.message
    with pytest.warns(densify.DensifyWarning, match="import") as issued:
        ontology = densify.loads("import: x.obo\n[Term]\nid: a\n[Term]\nid: b\n")
    assert (issued[0].filename, issued[0].message.line) == (__file__, 1)
    answer = ontology.explain("imp(a, b)")
    assert answer.holds is None
    with pytest.raises(ValueError, match="undecided"):
        bool(answer)
    with pytest.raises(ValueError, match="not one of"):
        densify.loads("", format="owl")
    with pytest.raises(TypeError, match="`colums`"):
        densify.loads("", colums="1,2")
    with pytest.raises(densify.OutputError):
        ontology.densify().write("examples/eye.obo/below")
    with pytest.raises(TypeError):
        ontology.densify().write(io.StringIO())
