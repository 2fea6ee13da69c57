"""How items flow through real plugin libraries on real threads."""
import pytest

from graph_bench import Bench, node


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture(params=[1, 2, 5])
def threads(request):
    return "--threads=%d" % request.param


def test_two_branches_overlap_in_time(bench):
    bench.write({"one": node("constant", value=1), "a": node("meet"), "b": node("meet")},
                "one -> a", "one -> b")
    assert bench.run("--threads", 2).returncode == 0


def test_items_overlap_in_a_concurrent_node(bench):
    bench.write({"count": node("count", count=2), "meet": node("meet")}, "count -> meet")
    assert bench.run("--threads", 2).returncode == 0


def test_a_blocking_node_has_its_own_thread(bench):
    bench.write({"one": node("constant", value=1), "a": node("blocking_meet"), "b": node("meet")},
                "one -> a", "one -> b")
    assert bench.run("--threads", 1).returncode == 0


def test_work_after_a_blocking_node_goes_on(bench, threads):
    bench.write({"count": node("count", count=30), "wait": node("blocking_add", delay_us=5000),
                 "print": node("print")}, "count -> wait -> print")
    assert bench.numbers(threads) == list(range(30))


def test_order_holds_under_concurrency(bench, threads):
    bench.write({"count": node("count", count=60), "slow": node("add", delay_us=2000),
                 "print": node("print"), "sum": node("sum", file="seen.txt")},
                "count -> slow -> print", "slow -> sum")
    assert bench.numbers(threads) == list(range(60))
    assert (bench.out / "seen.txt").read_text().split() == [str(i) for i in range(60)]


@pytest.mark.parametrize("filtered, other, expected", [
    ("a", "b", [101 * i for i in range(0, 40, 3)]),
    ("b", "a", [100 * i + (99 if i % 3 else i) for i in range(40)])])
def test_a_filter_before_a_join_does_not_stall(bench, threads, filtered, other, expected):
    bench.write({"count": node("count", count=40), "keep": node("keep", every=3),
                 "join": node("join"), "print": node("print")},
                "count -> keep -> join." + filtered, "count -> join." + other, "join -> print")
    assert bench.numbers(threads) == expected


def test_a_slow_sink_bounds_memory(bench):
    bench.write({"count": node("count", count=100), "load": node("load"), "sink": node("weigh"),
                 "print": node("print")}, "count -> load -> sink -> print")
    alive = bench.numbers("--threads", 2)
    assert len(alive) == 100
    assert 1 <= min(alive) <= max(alive) <= 4


def test_a_message_goes_once_its_last_reader_is_done(bench):
    bench.write({"one": node("constant", value=1), "load": node("load"), "first": node("weigh"),
                 "later": node("weigh"), "join": node("join"), "print": node("print")},
                "one -> load -> first -> later -> join.b", "first -> join.a", "join -> print")
    assert bench.numbers() == [100]


def test_an_outer_message_reaches_every_inner_item(bench, threads):
    bench.write({"seven": node("constant", value=7), "late": node("add", delay_us=1),
                 "count": node("count", count=3), "below": node("below"), "inner": node("join"),
                 "outer": node("join"), "print": node("print")},
                "count -> below -> inner.b", "count -> inner.a", "inner -> outer.a",
                "seven -> late -> outer.b", "outer -> print")
    assert bench.numbers(threads) == [10107, 20107, 20207]


def test_gathers_close_streams_one_level_at_a_time(bench, threads):
    bench.write({"count": node("count", count=5, prefix="n"), "below": node("below"),
                 "each": node("sum", file="frames.txt"), "all": node("sum", file="table.txt"),
                 "print": node("print")}, "count -> below -> each -> all -> print")
    assert bench.numbers(threads) == [20]
    assert (bench.out / "table.txt").read_text().split() == ["0", "1", "3", "6", "10"]
    assert (bench.out / "n3/frames.txt").read_text().split() == ["1", "2", "3"]


def test_sibling_streams_pair_by_index(bench, threads):
    bench.write({"left": node("count", count=20), "right": node("count", count=20),
                 "join": node("join"), "print": node("print")},
                "left -> join.a", "right -> join.b", "join -> print")
    assert bench.numbers(threads) == [101 * i for i in range(20)]

    result = bench.run(threads, "--set", "right.count=4", status=1)
    assert 'node "join", input "b": no item at index 4' in result.stderr
    assert result.stdout.split() == ["0", "101", "202", "303"]


def test_an_item_may_not_need_the_end_of_its_own_stream(bench):
    bench.write({"count": node("count"), "sum": node("sum"), "join": node("join")},
                "count -> sum -> join.b", "count -> join.a")
    assert "nodes.join: this node could never run" in bench.faults()


def test_two_streams_may_not_wait_for_each_other(bench):
    nodes = {name + side: node(name) for name in ("count", "sum", "join") for side in "12"}
    edges = ["count1 -> sum1 -> join2.b", "count2 -> join2.a", "count2 -> sum2",
             "count1 -> join1.a"]
    bench.write(nodes, *edges)
    bench.run()
    bench.write(nodes, *edges, "sum2 -> join1.b")
    assert "could never run" in bench.faults()


def test_a_wrong_message_type_stops_the_run(bench):
    bench.write({"liar": node("bare.liar"), "print": node("print")}, "liar -> print")
    assert "liar: emitted bare.Tick/1" in bench.run(status=1).stderr

    bench.write({"ticks": node("bare.ticks"), "any": node("bare.pass"), "print": node("print")},
                "ticks -> any -> print")
    assert 'print: the input "number" takes probe.Number/1' in bench.run(status=1).stderr


@pytest.mark.parametrize("most", [1, 3])
def test_parallel_loops_in_plugins_obey_threads(bench, most):
    bench.write({"threads": node("threads"), "print": node("print")}, "threads -> print")
    [used] = bench.numbers("--threads", most)
    assert 1 <= used <= most
