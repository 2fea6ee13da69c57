"""Seeded random graphs, on real threads, against an evaluation of one item after another."""
import random

import pytest

from graph_bench import Bench, node

ITEMS = 12


class RandomGraph:
    """Grows a graph below a source, and works out each node's number for each item."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.nodes = {"source": node("count", count=ITEMS, prefix="item")}
        self.edges = []
        self.numbers = {"source": list(range(ITEMS))}  # None for an item that was filtered out.
        for index in range(self.random.randint(4, 8)):
            grow = self.random.choice([self.slow, self.slow, self.keep, self.join, self.nest])
            self.numbers[f"n{index}"] = grow(f"n{index}")

    def feed(self, port, most=float("inf")):
        source = self.random.choice([name for name, numbers in self.numbers.items()
                                     if all((number or 0) <= most for number in numbers)])
        self.edges.append(f"{source} -> {port}")
        return self.numbers[source]

    def adder(self, amount):
        return node(self.random.choice(["add", "blocking_add"]), amount=amount,
                    delay_us=self.random.choice([0, 200, 2000]))

    def slow(self, name):
        self.nodes[name] = self.adder(1)
        return [None if number is None else number + 1 for number in self.feed(name)]

    def keep(self, name):
        every = self.random.randint(2, 3)
        self.nodes[name] = node("keep", every=every)
        return [None if number is None or number % every else number for number in self.feed(name)]

    def join(self, name):
        self.nodes[name] = node("join")
        return [None if a is None else 100 * a + (99 if b is None else b)
                for a, b in zip(self.feed(name + ".a"), self.feed(name + ".b"))]

    def nest(self, name):
        """A stream within each item, slowed, filtered and gathered."""
        self.nodes |= {name + "_split": node("below"), name + "_slow": self.adder(0),
                       name + "_even": node("keep", every=2), name: node("sum")}
        self.edges.append(f"{name}_split -> {name}_slow -> {name}_even -> {name}")
        return [None if number is None else sum(range(0, number + 1, 2))
                for number in self.feed(name + "_split", most=2 * ITEMS)]

    def fail(self, name):
        """Adds a node that fails, and returns the first item that it fails on."""
        self.nodes[name] = self.adder(0)
        numbers = self.feed(name)
        fatal = self.random.choice([number for number in numbers if number is not None] or [-1])
        self.nodes[name]["parameters"]["fail_at"] = fatal
        return numbers.index(fatal) if fatal in numbers else ITEMS

    def watch(self):
        """Writes each node's numbers down, by item and in the order in which they arrive."""
        for name in self.numbers:
            self.nodes |= {name + "_each": node("write", file=name),
                           name + "_all": node("sum", file=name)}
            self.edges += [f"{name} -> {name}_each", f"{name} -> {name}_all"]

    def expected_files(self, finished):
        files = {}
        for name, numbers in self.numbers.items():
            kept = {f"item{index}/{name}": str(number)
                    for index, number in enumerate(numbers[:finished]) if number is not None}
            files |= kept
            if kept and finished == ITEMS:
                files[name] = "".join(number + "\n" for number in kept.values())
        return files


@pytest.mark.parametrize("failing_nodes", [0, 1, 2])
@pytest.mark.parametrize("seed", range(15))
def test_no_message_is_lost_repeated_or_reordered(tmp_path, seed, failing_nodes):
    graph = RandomGraph(3 * seed + failing_nodes)
    finished = min([graph.fail(f"fails{index}") for index in range(failing_nodes)] + [ITEMS])
    graph.nodes["print"] = node("print")
    printed = [number for number in graph.feed("print")[:finished] if number is not None]
    graph.watch()

    bench = Bench(tmp_path)
    bench.write(graph.nodes, *graph.edges)
    result = bench.run("--threads", 1 + seed % 5, status=0 if finished == ITEMS else 1)
    assert finished == ITEMS or f"(item item{finished}): cannot bear" in result.stderr
    assert list(map(int, result.stdout.split())) == printed
    assert graph.expected_files(finished) == {
        name: (bench.out / name).read_text() for name in bench.files() if name != "run.json"}
