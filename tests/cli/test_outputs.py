"""What a run leaves on disk, on good days and bad."""
import json
import os
import pty
import resource
import signal
import time

import pytest

from graph_bench import Bench, node


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def write_stream(bench, last, **count):
    bench.write({"count": node("count", count=5, prefix="n", **count), "write": node("write"),
                 "last": last}, "count -> write -> last")


def numbered(count):
    return ["n%d/number.txt" % i for i in range(count)]


def test_named_items_get_folders_and_an_unnamed_one_does_not(bench):
    write_stream(bench, node("print"))
    bench.run()
    assert bench.files() == numbered(5) + ["run.json"]
    assert (bench.out / "n3/number.txt").read_text() == "3"

    bench.run("--set", "count.prefix=", "--set", "count.count=1", "--set", "out=single")
    assert bench.files(bench.folder / "single") == ["number.txt", "run.json"]


def test_a_second_unnamed_item_may_not_overwrite_the_first(bench):
    write_stream(bench, node("print"))
    assert "unnamed" in bench.run("--set", "count.prefix=", status=1).stderr
    assert (bench.out / "number.txt").read_text() == "0"


def test_two_writers_of_one_file_are_named(bench):
    write_stream(bench, node("write"))
    assert 'by node "write" and by node "last"' in bench.run(status=1).stderr
    assert not bench.out.exists()


def test_nothing_is_written_outside_the_folder(bench):
    write_stream(bench, node("print"))
    for name in ["../../escaped.txt", str(bench.folder / "escaped.txt"), "a/../..", ""]:
        assert "inside the output folder" in bench.run("--set", "write.file=" + name,
                                                       status=2).stderr
    bench.run("--set", "count.prefix=../", "--set", "count.count=1")
    assert bench.files(bench.folder) == ["graph.json", "out/.._0/number.txt", "out/run.json"]


@pytest.mark.parametrize("threads", [1, 4])
def test_a_failure_keeps_exactly_the_items_before_it(bench, threads):
    write_stream(bench, node("add", delay_us=20000, fail_at=3))
    result = bench.run("--threads", threads, status=1)
    assert "error: last (item n3): cannot bear 3" in result.stderr
    assert bench.files() == numbered(3)


def test_a_source_that_fails_lets_earlier_items_finish(bench):
    write_stream(bench, node("add", delay_us=20000), fail_at=3)
    assert "count: cannot read item 3" in bench.run("--threads", 4, status=1).stderr
    assert bench.files() == numbered(3)


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_no_output_replaces_an_input(bench, link):
    bench.out.mkdir()
    precious = source = bench.out / "number.txt"
    precious.write_text("precious")
    if link:
        source = bench.folder / "other_name"
        link(precious, source)
    bench.write({"reader": node("show", path=str(source)), "one": node("constant", value=1),
                 "write": node("write")}, "one -> write")
    assert "is an input" in bench.run(status=2).stderr
    assert "is an input" in bench.run("--set", "out=else", "--trace", source, status=2).stderr
    assert precious.read_text() == "precious"


def test_no_output_replaces_the_graph(bench):
    graph = bench.write({"show": node("show")}, file="run.json")
    before = graph.read_text()
    assert "is an input" in bench.call("run", "run.json", "--set", "out=.", status=2).stderr
    assert graph.read_text() == before


def test_a_folder_that_cannot_be_made_is_named(bench):
    write_stream(bench, node("print"))
    assert "graph.json/out" in bench.run("--set", "out=graph.json/out", status=1).stderr


def test_a_failed_write_leaves_earlier_results_whole(bench):
    bench.write({"one": node("constant", value=1), "write": node("write")}, "one -> write")
    bench.run()
    record = (bench.out / "run.json").read_text()
    result = bench.run("--set", "one.value=2", status=1,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
    assert "out/run.json" in result.stderr
    assert bench.files() == ["number.txt", "run.json"]
    assert (bench.out / "number.txt").read_text() == "1"
    assert (bench.out / "run.json").read_text() == record


def start_hanging(bench, **hang):
    """A run that is stuck on its third item, with the first two in place."""
    write_stream(bench, node("hang", at=2, **hang))
    process = bench.start("run", "graph.json")
    assert "hanging" in process.stderr.readline()
    deadline = time.monotonic() + 60
    while not (bench.out / "n1/number.txt").exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_finished_items_and_nothing_else(bench, number):
    with start_hanging(bench) as process:
        process.send_signal(number)
        assert process.wait(60) == 130
    assert sorted(os.listdir(bench.out)) == ["n0", "n1"]
    assert bench.files() == numbered(2)


def test_a_second_signal_ends_a_node_that_does_not_listen(bench):
    with start_hanging(bench, deaf=True) as process:
        while process.poll() is None:
            process.send_signal(signal.SIGINT)
            time.sleep(0.1)
        assert process.returncode == 130
        assert "interrupted" not in process.stderr.read()


def test_staging_is_swept_only_once_its_run_is_dead(bench):
    def staging():
        return list(bench.out.glob(".lightflow-staging-*"))

    with start_hanging(bench) as process:
        bench.write({"show": node("show")})
        bench.run()
        assert len(staging()) == 1
        process.kill()
    assert [name for name in bench.files() if name[0] != "."] == numbered(2) + ["run.json"]
    bench.run()
    assert staging() == []


def test_a_terminal_shows_progress(bench):
    write_stream(bench, node("hang", at=2))
    bench.env["TERM"] = "xterm"
    screen, terminal = pty.openpty()
    with bench.start("run", "graph.json", stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"2 done, last 50%" not in shown:
            shown += os.read(screen, 4096)
        process.terminate()
        assert process.wait(60) == 130
    os.close(screen)


def test_the_record_tells_what_happened(bench):
    (bench.folder / "data.bin").write_bytes(bytes(5000))
    bench.write({"count": node("count", count=2, prefix="n"), "write": node("write"),
                 "print": node("print", warning="careful"), "show": node("show", path="data.bin")},
                "count -> write -> print")
    assert "warning: print (item n1): careful" in bench.run().stderr
    record = json.loads((bench.out / "run.json").read_text())
    assert record["nodes"]["show"]["parameters"]["gain"] == 1.5
    run = record["run"]
    assert run["plugins"]["probe"]["version"] == "1.2.3"
    assert run["outputs"] == numbered(2)
    assert run["metrics"][1] == {"node": "print", "item": "n1", "name": "value", "value": 1}
    assert len(run["warnings"]) == run["nodes"]["write"]["calls"] == 2
    assert run["nodes"]["write"]["seconds"] > 0
    [before] = run["inputs"]
    assert (before["path"], before["bytes"]) == (str(bench.folder / "data.bin"), 5000)

    (bench.folder / "data.bin").write_bytes(bytes(4999) + b"x")
    bench.run()
    [after] = json.loads((bench.out / "run.json").read_text())["run"]["inputs"]
    assert after["sample_hash"] != before["sample_hash"]


def test_the_record_runs_again_from_anywhere(bench):
    bench.write({"show": node("show", path="$where", text="$label", gain="$gain")},
                parameters={"where": "data.bin", "label": None, "gain": {"type": "number"}},
                file="parts/inner.json")
    bench.write({"inner": {"graph": "parts/inner.json", "inherit": True},
                 "dollar": node("show", text="$$5")})
    first = bench.run("--set", "label=$12").stdout
    graph = json.loads((bench.out / "run.json").read_text())
    (bench.folder / "parts/inner.json").unlink()

    elsewhere = Bench(bench.out)
    assert elsewhere.call("run", "run.json").stdout == first
    assert {**json.loads((bench.out / "run.json").read_text()), "run": 0} == {**graph, "run": 0}
    assert '"gain":3.0' in elsewhere.call("run", "run.json", "--set", "gain=3").stdout
    assert bench.files() == ["run.json"]


def test_the_trace_has_every_call(bench):
    write_stream(bench, node("print"))
    bench.run("--trace", "traces/run.trace")
    events = json.loads((bench.folder / "traces/run.trace").read_text())["traceEvents"]
    assert [e["args"]["item"] for e in events if e["name"] == "count"][1:] == list(range(6))
    assert sum(e["name"] == "write" and e["ph"] == "X" and e["dur"] > 0 for e in events) == 5
