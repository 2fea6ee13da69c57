#!/usr/bin/python3
"""Plots the table of the resolution study, and prints its figures as Markdown."""
import argparse
import csv
import math
import random
import statistics
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure

METRICS = {
    "score.mean_angle_deg": "Direction error (°)",
    "score.mean_position_mm": "Position error (mm)",
}


@dataclass
class Sample:
    """The runs of one case at one resolution. Only those that did not fail have errors."""

    runs: int = 0
    failures: int = 0
    errors: dict[str, list[float]] = field(default_factory=lambda: {m: [] for m in METRICS})


Study = dict[str, dict[int, Sample]]


def has_failed(row: dict[str, str]) -> bool:
    return (row["status"] != "done" or row["score.found_segments"] != row["score.true_segments"]
            or not all(row[metric] for metric in METRICS))


def read_study(table: Path) -> Study:
    study: Study = {}
    with open(table, newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            samples = study.setdefault(row["case"], {})
            sample = samples.setdefault(int(row["simulator.resolution_px"]), Sample())
            sample.runs += 1
            if has_failed(row):
                sample.failures += 1
            else:
                for metric, errors in sample.errors.items():
                    errors.append(float(row[metric]))
    return {case: dict(sorted(samples.items())) for case, samples in study.items()}


def quartiles(values: list[float]) -> list[float]:
    return statistics.quantiles(values) if len(values) > 1 else (values or [math.nan]) * 3


def improvement(coarse: list[float], fine: list[float]) -> str:
    """The ratio of the medians, with its 95% bootstrap interval."""
    if not coarse or not fine:
        return "-"
    chance = random.Random(1)

    def resampled_median(values: list[float]) -> float:
        return statistics.median(chance.choices(values, k=len(values)))

    ratios = [resampled_median(coarse) / resampled_median(fine) for _ in range(2000)]
    low, *_, high = statistics.quantiles(ratios, n=40)
    return f"{statistics.median(coarse) / statistics.median(fine):.1f}× ({low:.1f} to {high:.1f})"


def print_table(study: Study) -> None:
    print("| Method | Columns | Failed |", " | ".join(METRICS.values()), "|")
    print("|---" * (3 + len(METRICS)) + "|")
    for case, samples in study.items():
        for columns, sample in samples.items():
            medians = " | ".join(f"{quartiles(errors)[1]:.3g}" for errors in sample.errors.values())
            print(f"| {case} | {columns} | {sample.failures} of {sample.runs} | {medians} |")
        coarse, fine = min(samples), max(samples)
        gains = (improvement(samples[coarse].errors[m], samples[fine].errors[m]) for m in METRICS)
        print(f"| {case} | {coarse} to {fine} | |", " | ".join(gains), "|")


def draw(study: Study) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    resolutions = sorted({columns for samples in study.values() for columns in samples})
    for index, (metric, label) in enumerate(METRICS.items(), start=1):
        axes = figure.add_subplot(1, len(METRICS), index, xscale="log", yscale="log")
        for (case, samples), marker in zip(study.items(), "so^v"):
            low, median, high = zip(*(quartiles(s.errors[metric]) for s in samples.values()))
            axes.plot(list(samples), median, marker=marker, label=case)
            axes.fill_between(list(samples), low, high, alpha=0.2)
        axes.set(xlabel="Horizontal resolution (pixels)", ylabel=label)
        axes.set_xticks(resolutions, [str(columns) for columns in resolutions])
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(which="both", alpha=0.25)
        axes.legend(title="Median and quartiles", loc="lower left", frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="the sweep's results.csv")
    parser.add_argument("figure", type=Path, help="the PNG, SVG or PDF to write")
    arguments = parser.parse_args()
    try:
        study = read_study(arguments.table)
    except KeyError as column:
        parser.error(f"{arguments.table} has no column {column}")
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.table}: {error}")
    draw(study).savefig(arguments.figure, dpi=110)
    print_table(study)


if __name__ == "__main__":
    main()
