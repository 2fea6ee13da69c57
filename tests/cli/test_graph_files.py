"""The graph format, and the checker's account of what is wrong with a graph."""
import json
import os
import resource

import pytest

from graph_bench import Bench, node


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def shown(bench, *arguments):
    return json.loads(bench.run(*arguments).stdout)


def test_every_fault_comes_in_one_pass_with_its_place(bench):
    (bench.folder / "graph.json").write_text("""{ "version": 1, // a comment
      "parameters": {"level": 3},
      "nodes": {
        "count": {"type": "probe.count", "parameters": {"cuont": 2, "prefix": "$levle"}},
        "typo": {"type": "probe.prnt"},
        "show": {"type": "probe.show", "gain": 1, "parameters": {
          "gain": 11,
          "mode": "gatde",
          "flag": 1}},
        "keep": {"type": "probe.keep", "parameters": {"every": 2.7}},
        "a": {"type": "probe.add"}, "b": {"type": "probe.add"},
        "ticks": {"type": "bare.ticks"}, "alone": {"type": "probe.print"},
        "join": {"type": "probe.join"}, "one": {"type": "probe.constant"},
        "a": {"type": "probe.sum"}
      },
      "edges": ["a -> b -> a",
        "ticks -> keep",
        "count.numbr -> typo",
        "count -> join",
        "cont -> typo",
        "count -> b"]}""")
    expected = [
        ':4: nodes.count.parameters.cuont: unknown parameter "cuont"; did you mean "count"?',
        ':4: nodes.count.parameters.prefix: unknown graph parameter "levle"; did you mean "level"?',
        ':5: nodes.typo: unknown node type "probe.prnt"; did you mean "probe.print"?',
        ':6: nodes.show.gain: unknown key "gain"; a node\'s parameters go under "parameters"',
        ":7: nodes.show.parameters.gain: expected at most 10 dB, got 11",
        ':8: nodes.show.parameters.mode: expected one of "gated", "histogram", got "gatde"; did',
        ":9: nodes.show.parameters.flag: expected true or false, got 1",
        ":10: nodes.keep.parameters.every: expected an integer, got 2.7",
        ":11: nodes.a: the edges form a cycle: a -> b -> a",
        ':12: nodes.alone: the input "number" (probe.Number/1) is not connected',
        ':13: nodes.one: the parameter "value" is required',
        ':14: nodes: duplicate key "a"',
        ":17: edges[1]: the ports do not match: ticks.tick gives bare.Tick/1, but keep.number",
        ':18: edges[2]: "count" has no output "numbr"; did you mean "number"?',
        ":19: edges[3]: name the ports",
        ':20: edges[4]: unknown node "cont"; did you mean "count"?',
        ':21: edges[5]: the input b.number is already fed by "a"',
        '--set lvel: unknown graph parameter "lvel"; did you mean "level"?',
        '--use kep: unknown node "kep"; did you mean "keep"?']
    arguments = ["--set", "lvel=1", "--use", "kep=probe.add"]
    faults = bench.faults(*arguments)
    assert [line for line in expected if line not in faults] == []
    assert len(faults.splitlines()) == len(expected)
    assert bench.run(*arguments, status=2).stderr == faults
    assert not bench.out.exists()


def test_a_node_checks_its_own_parameters(bench):
    bench.write({"show": node("show", flag=True, mode="histogram")})
    assert "nodes.show: flag needs the mode gated" in bench.faults()


def test_a_node_may_declare_its_ports_late(bench):
    bench.write({"shifty": node("bare.shifty", shape="tick", extra=1), "pass": node("bare.pass")},
                "shifty.tick -> pass")
    bench.run()
    assert 'did you mean "extra"?' in bench.faults("--set", "shifty.extr=1")
    assert "the only shape is tick" in bench.faults("--set", "shifty.shape=round")


def test_edges_have_three_spellings(bench):
    bench.write({"one": node("constant", value=1), "join": node("join"), "print": node("print")},
                ["one", "join.b"], "one->join.a->print")
    assert bench.numbers() == [101]
    bench.write({"one": node("constant", value=1), "print": node("print")},
                {"from": "one.number", "to": "print"})
    assert bench.numbers() == [1]


@pytest.mark.parametrize("name, text, value", [
    ("text", "007", "007"), ("text", "$x=1", "$x=1"), ("text", "null", "null"),
    ("gain", "2e0", 2), ("gain", "", 1.5), ("flag", "True", True),
    ("data", '{"a": [1]}', {"a": [1]}), ("data", "plain", "plain")])
def test_set_converts_by_the_declared_type(bench, name, text, value):
    bench.write({"show": node("show", **{name: "$untyped"})}, parameters={"untyped": None})
    assert shown(bench, "--set", "untyped=" + text)[name] == value
    assert shown(bench, "--set", "show.%s=%s" % (name, text))[name] == value


@pytest.mark.parametrize("setting", [
    "show.gain=1,5", "show.gain=nan", "show.gain=2dB", "show.flag=maybe", "show.data={",
    "count.count=1.5", "count.count=-1", "count.count=1e30", "count.count=18446744073709551615"])
def test_set_refuses_what_it_would_misread(bench, setting):
    bench.write({"show": node("show"), "count": node("count")})
    assert "--set " + setting.split("=")[0] in bench.faults("--set", setting)


def test_paths_start_where_they_are_written(bench):
    bench.write({"show": node("show", path="$input")}, file="sub/graph.json",
                parameters={"input": {"type": "path", "default": "../sub/a.npy"}})
    for arguments, path in [([], "sub/a.npy"), (["--set", "input=12"], "12")]:
        result = bench.call("run", "sub/graph.json", *arguments)
        assert json.loads(result.stdout)["path"] == str(bench.folder / path)
    assert bench.files() == ["run.json"]


def test_paths_need_not_be_utf8(bench):
    odd = os.fsdecode(b"caf\xe9")
    bench.write({"show": node("show")}, file=odd + "/graph.json")
    bench.call("run", odd + "/graph.json", "--set", "out=" + odd)
    assert json.loads((bench.folder / odd / "run.json").read_text())["version"] == 1
    assert "not UTF-8" in bench.call("run", odd + "/graph.json", "--set", "show.path=" + odd,
                                     status=2).stderr


def test_check_passes_without_what_only_a_run_needs(bench):
    bench.write({"show": node("show", path="$input")},
                parameters={"input": {"type": "path", "required": True, "help": "The capture"}})
    assert "--set input=PATH (The capture)" in bench.call("check", "graph.json").stdout
    assert '"input" is required' in bench.run(status=2).stderr
    bench.run("--set", "show.path=direct")


def write_nested(bench):
    bench.write({"add": node("add", amount="$amount"), "join": node("join")}, "add -> join.a",
                parameters={"amount": 1}, inputs={"number": ["add", "join.b"]},
                outputs={"joined": "join.number"}, file="parts/inner.json")
    bench.write({"five": node("constant", value=5), "print": node("print"),
                 "inner": {"graph": "parts/inner.json", "inherit": True}}, "five -> inner -> print")


@pytest.mark.parametrize("arguments, expected", [
    ([], 605), (["--set", "amount=2"], 705), (["--set", "inner.amount=3"], 805),
    (["--set", "inner.add.amount=4"], 905), (["--set", "add.amount=4", "--set", "amount=2"], 905),
    (["--use", "add=probe.write"], 505)])
def test_settings_reach_into_includes(bench, arguments, expected):
    write_nested(bench)
    assert bench.numbers(*arguments) == [expected]


def test_own_declarations_win_over_inherited_ones(bench):
    write_nested(bench)
    bench.write({"five": node("constant", value=5), "print": node("print"),
                 "x": {"graph": "parts/inner.json", "inherit": True},
                 "y": {"graph": "parts/inner.json"}},
                "five -> x.number", "x.add -> y", "y.joined -> print", parameters={"amount": 3})
    assert bench.numbers() == [908]
    assert 'any of "x.add", "y.add"' in bench.faults("--set", "add.amount=1")


def test_use_says_which_parameters_no_longer_apply(bench):
    write_nested(bench)
    assert 'no longer apply to bare.pass: "amount"' in bench.run("--use", "add=bare.pass").stderr
    assert "unknown parameter" in bench.faults("--use", "add=bare.pass", "--set", "add.amount=1")


def test_use_matches_ports_by_type_if_their_names_differ(bench):
    bench.write({"one": node("constant", value=1), "add": node("add", amount=1),
                 "print": node("print")}, "one -> add.number", "add.number -> print")
    assert bench.numbers("--use", "add=bare.pass") == [1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_files_saved_on_windows_load(bench, encoding):
    path = bench.write({"show": node("show", text="LABEL")})
    path.write_text(path.read_text().replace("LABEL", "5 µs"), encoding, newline="\r\n")
    assert shown(bench)["text"] == "5 µs"


@pytest.mark.parametrize("content, expected", [
    (b'{"version": 1,\n"description": "5 \xb5s"}', "graph.json:2: byte 0xB5 is not UTF-8"),
    (b'{"version": 1,\n"nodes": {"a": {},\n}}', "graph.json:3: nodes: not valid JSON"),
    (b'{"version": 2, "novel": 1}', "needs a newer release"),
    (b'{"nodes": {"a": {"type": "probe.show"}}}', 'needs "version": 1'),
    (b'{"version": 1, "nodes": {"a": {"graph": "graph.json"}}}', "includes itself"),
    (b'{"version": 1, "nodes": 3, "edges": [4], "parameters": []}', "expected an object, got 3"),
    (b"", "not valid JSON"), (b"[]", "expected an object")])
def test_a_file_that_is_no_graph_is_explained(bench, content, expected):
    (bench.folder / "graph.json").write_bytes(content)
    assert expected in bench.faults()


def test_limits_are_refused_under_a_memory_cap(bench):
    def refusal():
        def cap():
            resource.setrlimit(resource.RLIMIT_DATA, (256 << 20, 256 << 20))
        sanitized = "ASAN_OPTIONS" in os.environ  # Its shadow memory alone is over any cap.
        return bench.call("check", "graph.json", status=2,
                          preexec_fn=None if sanitized else cap).stderr

    path = bench.write({"n%d" % i: node("show") for i in range(1001)})
    assert "limit of 1000 nodes" in refusal()
    path.write_text("[" * 1000000)
    assert "limit of 64 levels" in refusal()
    os.truncate(path, 1 << 32)
    assert "limit of 64 MiB" in refusal()
    for level in range(12):
        bench.write({name: {"graph": "%d.json" % (level + 1)} for name in "abcd"},
                    file="%d.json" % level if level else "graph.json")
    bench.write({"show": node("show")}, file="12.json")
    assert "limit of 100 includes" in refusal()
