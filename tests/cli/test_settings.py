"""Settings files, and what a run says about the results of earlier ones."""
import json

import numpy as np
import pytest

from graph_bench import Bench, node


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    bench.write({"show": node("show", gain="$gain", path="$skew")},
                parameters={"gain": None, "skew": None})
    return bench


def save(bench, values, file="camera/settings.json"):
    (bench.folder / file).parent.mkdir(exist_ok=True)
    (bench.folder / file).write_text(json.dumps({"version": 1, "set": values}, indent=1))
    return "--settings", file


def shown(bench, *arguments):
    result = bench.run("-q", *arguments)
    assert result.stderr == ""
    return json.loads(result.stdout)


def test_paths_start_at_the_settings_file(bench):
    values = shown(bench, *save(bench, {"gain": 3, "skew": "skew.npy", "show.text": "$1"}))
    assert [values[name] for name in ("gain", "path", "text")] == [
        3, str(bench.folder / "camera/skew.npy"), "$1"]


@pytest.mark.parametrize("saved", ["gain", "show.gain"])
@pytest.mark.parametrize("name", ["gain", "show.gain"])
def test_set_wins(bench, saved, name):
    assert shown(bench, "--set", name + "=4", *save(bench, {saved: 3}))["gain"] == 4


def test_a_later_file_wins(bench):
    assert shown(bench, *save(bench, {"gain": 3}), *save(bench, {"gain": 5}, "b.json"))["gain"] == 5


def test_values_for_other_graphs_are_passed_over(bench):
    assert shown(bench, *save(bench, {"gate_step_ps": 36, "fit.max_iterations": 5}))["gain"] == 1.5
    assert '"humidity", which is passed over' in bench.run(*save(bench, {"humidity": 3})).stderr


@pytest.mark.parametrize("values, expected", [
    ({"gate_stp_ps": 36}, 'json:4: set.gate_stp_ps: unknown graph parameter "gate_stp_ps"; did'),
    ({"focal_length": 8}, 'did you mean "focal_length_mm"?'), ({"gian": 1}, 'did you mean "gain"?'),
    ({"show.gian": 1}, 'did you mean "gain"?'), ({"clustr.segments": 1}, 'did you mean "cluster"?'),
    ({"gain": "high"}, "set.gain: for show.gain: expected a number")])
def test_a_misspelt_name_or_wrong_value_is_refused(bench, values, expected):
    assert expected in bench.faults(*save(bench, values))


@pytest.mark.parametrize("text, expected", [
    ('{"gain": 3}', "a settings file reads"), ("[]", "a settings file reads"),
    ('{"version": 2, "set": {}}', "have version 2"), ('{"version": 1, "set": {', "not valid JSON"),
    ('{"version": 1, "set": {}, "gain": 3}', 'values go under "set"'),
    ('{"version": 1, "set": {"gain": 3, "gain": 4}}', "duplicate key"), (None, "No such file")])
def test_a_file_that_holds_no_settings_is_explained(bench, text, expected):
    if text:
        (bench.folder / "bad.json").write_text(text)
    faults = bench.faults("--settings", "bad.json")
    assert "bad.json" in faults and expected in faults


def test_the_settings_node_saves_what_it_was_given(bench):
    np.save(bench.folder / "flat.npy", np.ones((4, 9, 9), np.uint8))
    bench.call("run", "convert", "--insert", "keep=prepare.settings@prepare", *save(bench, {
        "input": "../flat.npy", "axes": "tyx", "crop": [1, 2, 7, 6], "bin": 2, "gate_step_ps": 18,
        "keep.skew": "skew_ps.npy", "keep.focal_length_mm": 8}))
    assert json.loads((bench.out / "settings.json").read_text()) == {"version": 1, "set": {
        "skew": "skew_ps.npy", "focal_length_mm": 8, "crop": "1,2,6,6", "bin": 2}}


@pytest.mark.parametrize("change, name", [
    (["--set", "gain=2"], '"gain"'), (["--set", "show.text=new"], '"show.text"')])
def test_a_record_repeated_with_other_values_warns_of_what_it_replaces(bench, change, name):
    bench.run("--set", "gain=3")
    for harmless in ([], ["--set", "gain=3.0"], change + ["--set", "out=other"]):
        assert "warning" not in bench.call("run", "out/run.json", *harmless).stderr
    warning = bench.call("run", "out/run.json", *change).stderr.splitlines()[0]
    assert f"replaces the results in {bench.out}" in warning and name in warning
    assert "warning" not in bench.run("--set", "gain=4").stderr


@pytest.mark.parametrize("new, old", [("path.json", "report.html"), ("path.vtk", "tank.vtk"),
                                      ("arrival_ns.npy", "arrival_ns_return1.npy")])
def test_an_old_file_left_beside_a_new_one_draws_a_warning(bench, new, old):
    nodes = {"one": node("constant", value=1), "path": node("write", file=new)}
    bench.write({**nodes, "report": node("write", file=old)}, "one -> path -> report",
                outputs={"number": "report"}, file="full.json")
    bench.write(nodes, "one -> path", outputs={"number": "path"})
    for _ in range(2):
        assert "warning" not in bench.call("run", "full.json").stderr
    for _ in range(2):
        assert f"{old} is from an earlier run" in bench.run().stderr
    assert len(json.loads((bench.out / "run.json").read_text())["run"]["warnings"]) == 1
