#!/usr/bin/python3
"""Measures speed and memory as whole processes, with a warm cache. Needs the tests built.

Commands that are compared take turns, and each figure is a median.
"""
import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import tifffile
from PIL import Image

import program

MEGABYTE = 1e6
OPTICS: dict[str, object] = {"gate_step_ps": 36, "focal_length_mm": 12.5, "pixel_pitch_um": 9.4}


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds * 1e3:.0f} ms, {self.megabytes:.0f} MB"


def seconds_of(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def megabytes_of(command: list[str]) -> float:
    # A child of this process would start with its peak memory, so a small program stands between.
    # That takes milliseconds, which would flatter a ratio to `cat`, so these runs are not timed.
    with tempfile.NamedTemporaryFile("r") as report:
        seconds_of(["/usr/bin/time", "-f", "%M", "-o", report.name, *command])
        return int(report.read()) * 1024 / MEGABYTE


def compare(repeats: int, *commands: list[str]) -> list[Cost]:
    peaks = [statistics.median(megabytes_of(each) for _ in range(3)) for each in commands]
    rounds = [[seconds_of(each) for each in commands] for _ in range(repeats)]
    return [Cost(statistics.median(times), peak) for times, peak in zip(zip(*rounds), peaks)]


class Benchmarks:
    def __init__(self, capture: Path, scratch: Path, rival: str) -> None:
        self.capture = capture
        self.stack = capture / "stack.npy"
        self.scratch = scratch
        self.rival = shlex.split(rival)

    def job(self, source: Path, *options: str, graph: str = "reconstruct") -> list[str]:
        settings: dict[str, object] = {
            **OPTICS, "input": source, "skew": self.capture / "skew_ps.npy",
            "out": self.scratch / "out"}
        return program.command(graph, settings, *options)

    def reconstruct(self) -> None:
        ours, cat = compare(41, self.job(self.stack), ["cat", str(self.stack)])
        print(f"reconstruct, {self.stack.stat().st_size / MEGABYTE:.0f} MB: {ours}; "
              f"cat {cat.seconds * 1e3:.0f} ms, so {ours.seconds / cat.seconds:.1f} times cat")
        if self.rival:
            ours, rival = compare(7, self.job(self.stack), self.rival)
            print(f"rival: {rival}; reconstruct is {rival.seconds / ours.seconds:.0f} times faster")

    def full(self) -> None:
        cost = compare(3, self.job(self.stack, graph="full"))[0]
        report = (self.scratch / "out" / "report.html").stat().st_size / MEGABYTE
        print(f"full: {cost}; report {report:.1f} MB")

    def scaling(self) -> None:
        folders = {width: self.scratch / f"width{width}" for width in (1024, 3238)}
        jobs = []
        for width, folder in folders.items():
            program.run("simulate", {"out": folder, "simulator.resolution_px": width})
            jobs.append(program.command("reconstruct", {
                **OPTICS, "pixel_pitch_um": 9.4 * 1024 / width, "input": folder / "stack.npy",
                "skew": folder / "skew_ps.npy", "out": self.scratch / "out"}))
        one, ten = compare(7, *jobs)
        size = (folders[3238] / "stack.npy").stat().st_size / MEGABYTE
        print(f"reconstruct, {size:.0f} MB: {ten}; {ten.seconds / one.seconds:.1f} times the time "
              "of the same scene at a tenth of the pixels")
        shutil.rmtree(folders[3238])

    def stream(self) -> None:
        for count in (10, 100):
            (self.scratch / str(count)).mkdir()
            for index in range(count):
                (self.scratch / str(count) / f"scan{index}.npy").symlink_to(self.stack)
        one, two, short = compare(3, self.job(self.scratch / "100", "--threads", "1"),
                                  self.job(self.scratch / "100", "--threads", "2"),
                                  self.job(self.scratch / "10", "--threads", "2"))
        print(f"100 captures: {one} on one thread, {two} on two, so "
              f"{one.seconds / two.seconds:.2f} times faster; 10 captures on two: {short}")

    def decoding(self) -> None:
        stack = np.load(self.stack)[::3]
        (self.scratch / "png").mkdir()
        for index, image in enumerate(stack):
            Image.fromarray(image).save(self.scratch / "png" / f"{index}.png", compress_level=1)
        tifffile.imwrite(self.scratch / "a.tif", stack, compression="zlib")
        with h5py.File(self.scratch / "a.h5", "w") as file:
            file.create_dataset("a", data=stack, compression=1, chunks=(1, *stack.shape[1:]))
        graph = self.scratch / "read.json"
        for name in ("png", "a.tif", "a.h5"):
            node = {"type": "camera.read", "parameters": {"input": name}}
            graph.write_text(json.dumps({"version": 1, "nodes": {"camera": node}, "edges": []}))
            one, two = compare(5, *(program.command(graph, {"out": self.scratch / "out"},
                                                    "--threads", threads) for threads in "12"))
            print(f"decoding {name}: {one.seconds / two.seconds:.2f} times faster on two threads")

    def messages(self) -> None:
        count, length = 200_000, 10
        os.environ["LIGHTFLOW_PLUGIN_PATH"] = str(program.BUILD / "tests" / "plugins")
        nodes = {"ticks": {"type": "bare.ticks"},
                 **{f"pass{index}": {"type": "bare.pass"} for index in range(length)}}
        graph = self.scratch / "chain.json"
        graph.write_text(json.dumps({"version": 1, "nodes": nodes, "edges": [" -> ".join(nodes)]}))
        chains: dict[str, Callable[[int], list[str]]] = {
            "Lightflow": lambda n: program.command(graph, {"out": self.scratch / "out",
                                                           "ticks.count": n})}
        if shutil.which("gst-launch-1.0"):
            chains["GStreamer"] = lambda n: (f"gst-launch-1.0 -q fakesrc num-buffers={n} "
                                             f"{'! queue ! identity ' * length} ! fakesink").split()
        costs = iter(compare(5, *(chain(n) for chain in chains.values() for n in (count, 1))))
        for name, many, few in zip(chains, costs, costs):
            microseconds = (many.seconds - few.seconds) / count / length * 1e6
            print(f"{name}: {microseconds:.2f} µs a message and node")


def main() -> None:
    names = ["reconstruct", "full", "scaling", "stream", "decoding", "messages"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--capture", type=Path, help="a folder with stack.npy and skew_ps.npy, "
                        "taken with the demo's optics; by default the demo's scene is rendered")
    parser.add_argument("--rival", default="", help="another command that does the same job")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        capture = (arguments.capture or Path(folder) / "capture").resolve()
        if not arguments.capture:
            program.run("simulate", {"out": capture})
        benchmarks = Benchmarks(capture, Path(folder), arguments.rival)
        for name in arguments.only:
            getattr(benchmarks, name)()


if __name__ == "__main__":
    main()
