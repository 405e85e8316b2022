"""Counts the values of an XCSP3 instance that are in some solution, the obvious way.

CP-SAT is called for each value that no solution so far has. It reads only what the benchmark uses.
"""

import lzma
import math
import operator
import re
import sys
from collections.abc import Callable, Iterator
from itertools import product
from xml.etree.ElementTree import Element, fromstring

from ortools.sat.python import cp_model

OPERATORS: dict[str, Callable[..., object]] = {
    "eq": operator.eq,
    "ne": operator.ne,
    "add": lambda *terms: sum(terms),
    "mul": lambda *terms: math.prod(terms),
    "div": operator.floordiv,
    "mod": operator.mod,
    "dist": lambda *two: abs(two[0] - two[1]),
    "and": lambda *terms: all(terms),
    "or": lambda *terms: any(terms),
    "set": lambda *members: members,
    "in": lambda *two: two[0] in two[1],
}
NAME = re.compile(r"[A-Za-z]\w*(?:\[\d+\])*\(?")


class Instance:
    def __init__(self, root: Element) -> None:
        self.model = cp_model.CpModel()
        self.sizes: dict[str, list[int]] = {}
        self.symbols: dict[str, int] = {}
        self.domains: dict[str, list[int]] = {}
        self.variables: dict[str, cp_model.IntVar] = {}
        for node in root[0]:
            self.declare(node)
        for node in root[1]:
            self.add(node, [])

    def declare(self, node: Element) -> None:
        name = node.attrib["id"]
        self.sizes[name] = [int(it) for it in re.findall(r"\d+", node.get("size", ""))]
        values = self.domains.get(node.get("as", "")) or self.values(node.text or "")
        for cell in self.words(name + "[]" * len(self.sizes[name])):
            self.domains[cell] = values
            domain = cp_model.Domain.from_values(values)
            self.variables[cell] = self.model.new_int_var_from_domain(domain, cell)

    def values(self, text: str) -> list[int]:
        values: list[int] = []
        for word in text.split():
            if word[0].isalpha():
                values.append(self.symbols.setdefault(word, len(self.symbols)))
            else:
                ends = word.split("..")
                values.extend(range(int(ends[0]), int(ends[-1]) + 1))
        return values

    def words(self, text: str) -> Iterator[str]:
        for word in text.split():
            name, *parts = word.replace("]", "").split("[")
            sizes = self.sizes.get(name, [])
            ranges = [self.values(it) or range(size) for it, size in zip(parts, sizes, strict=True)]
            for indexes in product(*ranges):
                yield name + "".join(f"[{it}]" for it in indexes)

    def add(self, node: Element, arguments: list[str]) -> None:
        def part(tag: str) -> str:
            text = node.findtext(tag, node.text or "").replace("%...", " ".join(arguments))
            return re.sub(r"%(\d+)", lambda it: arguments[int(it[1])], text)

        def scope(tag: str = "list") -> list[cp_model.IntVar]:
            return [self.variables[it] for it in self.words(part(tag))]

        match node.tag:
            case "block":
                for child in node:
                    self.add(child, [])
            case "group":
                for args in node[1:]:
                    self.add(node[0], list(self.words(args.text or "")))
            case "slide":
                cells = list(self.words(part("list")))
                for pair in zip(
                    cells, cells[1:] + cells[: "circular" in node.attrib], strict=False
                ):
                    self.add(node[1], list(pair))
            case "instantiation":
                self.model.add_allowed_assignments(scope(), [self.values(part("values"))])
            case "extension":
                rows = re.findall(r"\((.*?)\)", node[1].text or "")
                tuples = [[int(it) for it in row.split(",")] for row in rows]
                if node[1].tag == "supports":
                    self.model.add_allowed_assignments(scope(), tuples)
                else:
                    self.model.add_forbidden_assignments(scope(), tuples)
            case "sum":
                self.model.add(sum(scope()) == int(part("condition").strip(" (eq,)")))
            case "allDifferent" if node.find("matrix") is not None:
                matrix = scope("matrix")
                width = math.isqrt(len(matrix))
                for at in range(width):
                    self.model.add_all_different(matrix[at * width : (at + 1) * width])
                    self.model.add_all_different(matrix[at::width])
            case "allDifferent":
                self.model.add_all_different(scope())
            case _:
                self.tabulate(part("function").strip())

    def tabulate(self, text: str) -> None:
        names = list(dict.fromkeys(it for it in NAME.findall(text) if it in self.variables))

        def spelt(word: re.Match[str]) -> str:
            if word[0] in names:
                return f"row[{names.index(word[0])}]"
            return str(self.symbols.get(word[0], f"operators[{word[0][:-1]!r}]("))

        holds = eval(f"lambda row: {NAME.sub(spelt, text)}", {"operators": OPERATORS})
        rows = filter(holds, product(*(self.domains[it] for it in names)))
        self.model.add_allowed_assignments([self.variables[it] for it in names], list(rows))

    def count(self) -> int:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 2
        seen: set[tuple[str, int]] = set()
        for name, variable in self.variables.items():
            for value in (it for it in self.domains[name] if (name, it) not in seen):
                trial = self.model.clone()
                trial.add(trial.get_int_var_from_proto_index(variable.index) == value)
                if solver.solve(trial) == cp_model.INFEASIBLE:
                    self.model.add(variable != value)
                else:
                    seen.update((own, solver.value(it)) for own, it in self.variables.items())
        return len(seen)


if __name__ == "__main__":
    with lzma.open(sys.argv[1]) as file:
        print(f"values\t{Instance(fromstring(file.read())).count()}")
