"""The bundled graphs when the disk, a permission, a signal or an input is against them."""
import glob
import os
import resource
import shutil
import signal
import struct
import subprocess
import tempfile
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
from conftest import PROGRAM, Lightflow
from graph_bench import BUILD, Bench, node
from rendered import render

GRAPHS = ["reconstruct", "full"]
NOBODY = 65534


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture(scope="module")
def public():
    """A folder that any user may read, unlike pytest's own."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


@pytest.fixture(scope="module")
def capture(public):
    return render(Lightflow(public), "capture")


@pytest.fixture(scope="module")
def whole(public, capture):
    """The files of a good day. Those of `reconstruct` are among them."""
    Lightflow(public).run("full", out="whole", **capture)
    return contents(public / "whole")


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob("*") if path.is_file()}


def leave_earlier_results(folder, names):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        (folder / name).write_text("an earlier " + name)


def call(graph, capture, **changes):
    return ["run", graph, *("--set=%s=%s" % pair for pair in {**capture, **changes}.items())]


def limited(kind, most):
    return lambda: resource.setrlimit(kind, (most, most))


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]).returncode != 0:
        pytest.skip("this user may not mount a tmpfs; the test of file-size limits stands in")
    yield disk
    subprocess.run(["umount", disk], check=True)


@pytest.mark.parametrize("graph, room_kib", [("reconstruct", 0), ("reconstruct", 8), ("full", 256)])
def test_a_full_disk(bench, capture, whole, small_disk, graph, room_kib):
    out = small_disk / "out"
    leave_earlier_results(out, whole)
    earlier = contents(out)
    (small_disk / "ballast").write_bytes(bytes(shutil.disk_usage(out).free - 1024 * room_kib))
    assert "No space left on device" in bench.call(*call(graph, capture, out=out), status=1).stderr
    assert contents(out) == earlier


@pytest.mark.parametrize("file, writers, edges", [
    ("result.h5", {"writer": node("hdf5.write")}, [
        "reconstruct.path -> writer.path", "reconstruct.arrivals -> writer.arrivals"]),
    ("true_time.mp4", {"film": node("video.true_time"),
                       "writer": node("video.mp4", file="true_time.mp4")}, [
        "reconstruct.path -> film -> writer", "reconstruct.cloud -> film.cloud"])])
def test_a_library_that_writes_reports_a_file_size_limit(bench, capture, whole, file, writers,
                                                         edges):
    bench.write({"reconstruct": {"graph": "reconstruct", "inherit": True}, **writers}, *edges)
    leave_earlier_results(bench.out, whole)
    earlier = contents(bench.out)
    most = max(len(whole["cloud.ply"]), len(whole["path.json"])) + 1024
    assert most < len(whole[file])
    error = bench.call(*call("graph.json", capture), status=1,
                       preexec_fn=limited(resource.RLIMIT_FSIZE, most)).stderr
    assert f"cannot write {file}: File too large" in error
    assert contents(bench.out) == earlier


@pytest.mark.parametrize("graph", GRAPHS)
def test_an_unwritable_folder(public, capture, whole, graph):
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    if subprocess.run(["test", "-x", PROGRAM, "-a", "-r", capture["input"]], **user).returncode:
        pytest.skip("root may write anywhere, and no other user may read this build")
    out = public / ("locked_" + graph)
    leave_earlier_results(out, whole)
    earlier = contents(out)
    out.chmod(0o555)
    for folder in (out, out / "below"):
        error = Bench(public).call(*call(graph, capture, out=folder), status=1, **user).stderr
        assert f'"{folder}": Permission denied' in error
    assert contents(out) == earlier


@pytest.mark.parametrize("number, status", [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
@pytest.mark.parametrize("graph, in_progress", [
    ("reconstruct", "0/path.json"), ("full", ".lightflow-staging-*/*/*.mp4")])
def test_a_signal_amid_a_series(bench, capture, whole, graph, in_progress, number, status):
    series = bench.folder / "series"
    series.mkdir()
    for index in range(200):
        (series / f"{index}.npy").symlink_to(capture["input"])
    leave_earlier_results(bench.out / "199", whole)
    leave_earlier_results(bench.out, ["run.json"])
    earlier = contents(bench.out)

    with bench.start(*call(graph, capture, input=series), stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None and not glob.glob(in_progress, root_dir=bench.out):
                time.sleep(0.005)
            process.send_signal(number)
            errors = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == status, errors
    left = contents(bench.out)
    assert {name: left.pop(name) for name in earlier} == earlier
    for name, content in left.items():
        if name.startswith(".lightflow-staging-"):
            assert number == signal.SIGKILL
        elif name.endswith(".html"):  # It holds the capture's name.
            assert content.endswith(b"</html>\n")
        else:
            assert content == whole[Path(name).name], name


@pytest.mark.parametrize("graph, settings", [
    ("convert", {"input": "data/stack.npy"}),
    ("convert", {"input": "data/st*.npy"}),
    ("convert", {"input": "link/stack.npy"}),
    ("arrival", {"input": "data/arrival_ns.npy", "gate_step_ps": 36}),
    ("calibrate", {"input": "data/skew_ps.npy", "gate_step_ps": 36})])
def test_writing_into_the_folder_of_the_input(bench, graph, settings):
    data = bench.folder / "data"
    data.mkdir()
    (bench.folder / "link").symlink_to(data)
    gate = np.where(abs(np.arange(120) - 60) < 25, 60, 1)[:, None, None]
    flood = np.random.default_rng(1).poisson(gate, (120, 24, 32)).astype(np.uint8)
    for name in ("stack.npy", "arrival_ns.npy", "skew_ps.npy"):
        np.save(data / name, flood)
    earlier = contents(data)
    error = bench.call(*call(graph, settings, axes="tyx", out="data"), status=2).stderr
    assert "is an input" in error
    assert contents(data) == earlier


@pytest.mark.skipif(not (BUILD / "lib/lightflow/plugins/python.so").exists(),
                    reason="built without Python")
def test_an_input_that_is_cut_short_during_the_run_is_named(bench, capture):
    shutil.copy(capture["input"], bench.folder / "mine.npy")
    (bench.folder / "cut.py").write_text(
        "import os, lightflow as lf\n"
        "def cut(stack: lf.GateStack) -> lf.GateStack:\n"
        "    os.truncate('mine.npy', 4096)\n"
        "    return stack\n")
    bench.write({"camera": node("camera.read", input="mine.npy", axes="tyx", gate_step_ps=36),
                 "cut": node("python.node", file="cut.py", function="cut"),
                 "timing": node("timing.arrival")}, "camera -> cut -> timing")
    assert "mine.npy: was cut short" in bench.run(status=1).stderr
    assert bench.files() == []


def npy_start(shape):
    header = repr({"descr": "<u2", "fortran_order": False, "shape": shape}).encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header


def png_start(side, chunk=b"IDAT", length=0):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 16, 0, 0, 0, 0)
    return (b"\x89PNG\r\n\x1a\n" + struct.pack(">I", 13) + header
            + struct.pack(">II", zlib.crc32(header), length) + chunk)


@pytest.mark.parametrize("name, start, size, expected", [
    ("long.npy", npy_start((1 << 21, 2, 2)), 1 << 25, "limit of 1048576"),
    ("vast.npy", npy_start((1 << 20,) * 3), 1000, "limit of 1 TiB"),
    ("short.npy", npy_start((2000, 2000, 2000)), 1000, "truncated"),
    ("header.npy", b"\x93NUMPY\2\0\xff\xff\xff\x7f", 1 << 32, "limit of 65536"),
    ("short.png", png_start(100000), 1000, "truncated"),
    ("text.png", png_start(2, b"tEXt", 2000000000), 1000, "a chunk runs past its end"),
    ("short.bin", struct.pack("<iifif", 2000, 2000, 1, 2000, 1), 1000, "truncated"),
    ("long.csv", b"1,2,3\n" * 100000, 1 << 32, "128 MiB"),
    ("commas.csv", b"1," * 9000000, 18000000, "limit")], ids=lambda value: str(value)[:10])
def test_an_input_past_a_limit_is_refused_under_a_memory_cap(bench, name, start, size, expected):
    (bench.folder / name).write_bytes(start)
    os.truncate(bench.folder / name, size)
    bench.write({"map": node("camera.map", file=name)} if name.endswith(("csv", "png")) else
                {"camera": node("camera.read", input=name, axes="tyx")})
    sanitized = "ASAN_OPTIONS" in os.environ  # Its shadow memory alone is over any cap.
    cap = None if sanitized else limited(resource.RLIMIT_DATA, 128 << 20)
    error = bench.run("--threads=2", status=1, preexec_fn=cap).stderr
    assert name in error and expected in error
