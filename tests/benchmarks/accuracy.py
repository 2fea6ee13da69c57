#!/usr/bin/python3
"""Reconstructs random rendered paths, and checks the counts and the error bars.

usage: accuracy.py [PATHS]
"""
import json
import math
import random
import statistics
import sys
import tempfile
from pathlib import Path

import program

WIDTHS = (64, 128, 256, 512, 1024)

Metrics = dict[str, float]


def trial(seed: int, folder: Path) -> Metrics:
    width = WIDTHS[seed // 5 % len(WIDTHS)]
    # A pixel wider than the beam catches a thinner share of it, so coarse sensors get more light.
    signal = math.exp(random.Random(seed).uniform(math.log(5), math.log(300))) * max(256 / width, 1)
    program.run("trial", {"out": folder, "seed": seed, "simulator.resolution_px": width,
                          "simulator.signal": signal, "simulator.random_segments": 2 + seed % 5})
    metrics = json.loads((folder / "run.json").read_text())["run"]["metrics"]
    return {"width": width, **{each["name"]: each["value"] for each in metrics}}


def report(label: object, trials: list[Metrics]) -> None:
    right = [each for each in trials if each["found_segments"] == each["true_segments"]]
    error_deg = statistics.median(each["mean_angle_deg"] for each in right)
    covered = sum(each["angles_within_2_sigma"] for each in right)
    checked = sum(each["angles_checked"] for each in right)
    print(f"| {label} | {len(right)} of {len(trials)} | {error_deg:.2f}° "
          f"| {covered / checked:.1%} |")


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        trials = [trial(seed, Path(folder)) for seed in range(count)]
    print("| Columns | Right count | Median angle error | Within 2σ |\n|---|---|---|---|")
    for width in sorted({each["width"] for each in trials}):
        report(int(width), [each for each in trials if each["width"] == width])
    report("All", trials)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
