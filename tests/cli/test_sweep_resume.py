"""What a sweep does again, and what it does not."""
import os
import shutil
import signal

import pytest
from graph_bench import PLUGINS, node
from sweep_bench import SweepBench, is_running, wait_for


@pytest.fixture
def bench(tmp_path):
    return SweepBench(tmp_path)


@pytest.mark.parametrize("number, status", [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_sweep_resumes_to_the_table_of_an_uninterrupted_one(bench, number, status):
    bench.env["SUBJECT_HANG_AT"] = "4"
    with bench.start("sweep", "graph.json", "--seeds", "1..6", "--jobs", 1) as sweep:
        try:
            wait_for(lambda: 4 in bench.started())
            assert "another sweep" in bench.call("sweep", "graph.json", status=1).stderr
        finally:
            sweep.send_signal(number)
        assert sweep.wait(timeout=120) == status
    wait_for(lambda: not is_running(bench.started()[4]))
    assert not (bench.out / "results.csv").exists()

    del bench.env["SUBJECT_HANG_AT"]
    bench.sweep("--seeds", "1..6")
    assert sorted(bench.started()) == [4, 5, 6]
    bench.sweep("--seeds", "1..6", "--jobs", 3, "--out", "whole")
    assert bench.table() == bench.table("whole")


def reruns_after(bench, change, *arguments):
    bench.sweep(*arguments)
    bench.sweep(*arguments)
    assert not bench.started()
    change()
    bench.sweep(*arguments)
    return bool(bench.started())


def test_a_longer_grid_does_only_its_new_runs(bench):
    bench.sweep("--seeds", "1,2")
    bench.sweep("--seeds", "3,2,1")
    assert list(bench.started()) == [3]
    bench.sweep("--seeds", "1", "--set", "it.text=other")
    assert list(bench.started()) == [1]


def test_an_edit_that_keeps_size_and_date_is_noticed(bench):
    file = bench.folder / "a.txt"
    file.write_text("1")
    before = file.stat()

    def edit():
        file.write_text("2")
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))

    assert reruns_after(bench, edit, "--inputs", "a.txt")
    assert bench.column("it.content") == ["2"]


@pytest.mark.parametrize("given", ["data", "d*/deep/*.txt"])
@pytest.mark.parametrize("changed", ["old.txt", "new.txt"])
def test_a_change_inside_a_folder_or_pattern_is_noticed(bench, given, changed):
    deep = bench.folder / "data/deep"
    deep.mkdir(parents=True)
    (deep / "old.txt").write_text("1")
    (deep / "loop").symlink_to("..")
    assert reruns_after(bench, lambda: (deep / changed).write_text("2"),
                        "--set", "input=" + given, "--out", "data/results")


def test_a_file_that_only_the_node_knows_of_is_noticed(bench):
    file = bench.folder / "a.txt"
    file.write_text("1")
    assert reruns_after(bench, lambda: file.write_text("2"),
                        "--set", "it.act=read_text", "--set", "it.text=a.txt")


def test_a_change_to_an_included_graph_is_noticed(bench):
    def include(value):
        bench.write({"it": node("subject.echo", value=value)}, file="inner.json")

    include(1)
    bench.write({"inner": {"graph": "inner.json"}})
    assert reruns_after(bench, lambda: include(2))
    assert bench.column("inner.it.value") == ["2"]


def test_a_rebuilt_plugin_is_noticed(bench):
    def install():
        shutil.copytree(PLUGINS / "sweeps", bench.folder / "plugins", dirs_exist_ok=True)

    install()
    bench.env["LIGHTFLOW_PLUGIN_PATH"] = "plugins"
    assert reruns_after(bench, install)


def test_a_damaged_result_is_made_again(bench):
    assert reruns_after(bench, lambda: next(bench.out.glob("runs/*/*result*")).write_text("{"))


def test_a_failed_run_is_tried_again(bench):
    bench.sweep("--set", "it.act=fail", status=1)
    bench.sweep("--set", "it.act=fail", status=1)
    assert bench.started()


def test_a_pattern_never_matches_the_sweeps_own_files(bench):
    (bench.folder / "data").mkdir()
    (bench.folder / "data/a").write_text("1")
    assert not reruns_after(bench, lambda: None, "--inputs", "data/*", "--out", "data")


def test_an_earlier_runs_output_counts_as_an_input_and_a_runs_own_folder_does_not(bench):
    bench.sweep()
    file = bench.out / bench.column("folder")[0] / "number.txt"
    file.write_text("1")
    assert reruns_after(bench, lambda: file.write_text("2"), "--set", f"input={file}")
    assert "own table" in bench.sweep("--set", "input=out/results.csv", status=2)
    bench.write({"it": node("subject.echo", file="$out")})
    assert not reruns_after(bench, lambda: None)
