"""What someone with only the installed package can build and run."""
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from graph_bench import BUILD

ROOT = Path(__file__).resolve().parents[2]


def run(*command, cwd=None, **environment):
    result = subprocess.run(list(map(str, command)), cwd=cwd, env={**os.environ, **environment},
                            capture_output=True, text=True, timeout=800)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def build(source, folder, *options):
    run("cmake", "-S", source, "-B", folder, "-G", "Ninja", *options)
    run("cmake", "--build", folder)
    return folder


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installation")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    yield (folder / "first").rename(folder / "moved here")
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def capture(prefix):
    run(prefix / "bin/lightflow", "run", "simulate", f"--set=out={prefix.parent}",
        f"--set=scene={prefix / 'share/lightflow/template/scene.json'}")
    return prefix.parent / "stack.npy"


def build_example(prefix, name, folder, *options):
    return build(prefix / "share/doc/lightflow/examples" / name, folder,
                 f"-DCMAKE_PREFIX_PATH={prefix}", *options)


def test_nothing_installed_points_back(prefix):
    assert not [path for path in prefix.rglob("*") if path.is_symlink()]
    for file in (prefix / "lib/cmake/Lightflow").iterdir():
        assert str(ROOT) not in file.read_text() and str(BUILD) not in file.read_text()
    listed = json.loads(run(prefix / "bin/lightflow", "list", "--json", LIGHTFLOW_PLUGIN_PATH=""))
    assert listed["problems"] == []
    assert {Path(plugin["file"]).parent for plugin in listed["plugins"]} == {
        prefix / "lib/lightflow/plugins"}


def test_a_new_plugin_builds_passes_its_tests_and_runs(prefix, tmp_path):
    run(prefix / "bin/lightflow", "new-plugin", "my_lab", cwd=tmp_path)
    folder = tmp_path / "my_lab"
    build(folder, folder / "build", "-DCMAKE_BUILD_TYPE=None")  # Unoptimised, to be quick.
    run("ctest", "--test-dir", folder / "build", "--no-tests=error")
    printed = run(prefix / "bin/lightflow", "run", "example.json", cwd=folder,
                  LIGHTFLOW_PLUGIN_PATH="build")
    kept, lit = (int(word) for word in printed.split() if word.isdigit())
    assert 0 < kept < lit
    assert np.isfinite(np.load(folder / "out/arrival_ns.npy")).sum() == kept


def test_a_plugin_from_another_compiler_and_other_flags_runs(prefix, capture, tmp_path):
    """The old string ABI changes the layout of the standard library's own types."""
    flags = "-O1 -march=native -D_GLIBCXX_USE_CXX11_ABI=0"
    folder = build_example(prefix, "cpp_plugin", tmp_path, "-DCMAKE_CXX_COMPILER=clang++",
                           f"-DCMAKE_CXX_FLAGS={flags}")
    assert b"clang version" in (folder / "histogram.so").read_bytes()
    run(prefix / "bin/lightflow", "check-plugin", folder / "histogram.so")
    for graph in ("arrival", ROOT / "examples/cpp_plugin/graph.json"):
        run(prefix / "bin/lightflow", "run", graph, f"--set=input={capture}",
            "--set=gate_step_ps=36", cwd=tmp_path, LIGHTFLOW_PLUGIN_PATH=str(folder))
    pixels = np.loadtxt(tmp_path / "out/histogram.csv", delimiter=",", skiprows=1)[:, 1]
    assert pixels.sum() == np.isfinite(np.load(tmp_path / "out/arrival_ns.npy")).sum() > 0


def test_a_plugin_in_plain_c_runs(prefix, capture, tmp_path):
    build_example(prefix, "c_plugin", tmp_path)
    printed = run(prefix / "bin/lightflow", "run", "arrival", f"--set=input={capture}",
                  "--set=gate_step_ps=36", "--use=save=peek.sizes", cwd=tmp_path,
                  LIGHTFLOW_PLUGIN_PATH=str(tmp_path))
    assert "lightflow.ArrivalMap/1 time_ns: " in printed


def test_a_program_embeds_the_runtime(prefix, capture, tmp_path):
    build_example(prefix, "embedding", tmp_path)
    printed = run(tmp_path / "time_capture", capture, 36, tmp_path / "out")
    assert str(tmp_path / "out/arrival_ns.npy") in printed.splitlines()
    assert np.load(tmp_path / "out/arrival_ns.npy").shape == np.load(capture).shape[1:]


def test_a_project_can_take_the_sdk_alone(prefix, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.25)
        project(user LANGUAGES C CXX)
        include(FetchContent)
        set(LIGHTFLOW_SDK_ONLY ON)
        FetchContent_Declare(Lightflow SOURCE_DIR "{ROOT}")
        FetchContent_MakeAvailable(Lightflow)
        lightflow_add_plugin(peek "{ROOT}/examples/c_plugin/peek.c")
        """)
    folder = build(tmp_path, tmp_path / "build")
    assert [file.name for file in folder.rglob("*.o")] == ["peek.c.o"]
    assert "peek.sizes: ok" in run(prefix / "bin/lightflow", "check-plugin", folder / "peek.so")
