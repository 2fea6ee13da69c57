#!/usr/bin/python3
"""Reconstructs rendered scenes, and checks the results and their error bars against the truth.

It prints Markdown, and exits with 1 if a gate fails. Gates are shares, so they hold for any count.
"""
import argparse
import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import benches
from tape import Tape
from trials import Outcome, Runner, Trial, in_sigmas, number

SCENES = Path(__file__).resolve().parents[2] / "examples" / "scenes"


@dataclass
class Report:
    rows: list[dict[str, object]]
    faults: list[tuple[Outcome, str]]  # Each trial, and what was wrong with it, if anything.
    gates: dict[str, bool] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return all(self.gates.values())

    def __str__(self) -> str:
        parts = [table(self.rows)]
        if self.gates:
            parts.append(table([{"Gate": gate, "Result": "passed" if passed else "FAILED"}
                                for gate, passed in self.gates.items()]))
        if failed := [(each.trial, fault) for each, fault in self.faults if fault]:
            parts.append(table([{"Scene": trial.name, "Seed": trial.seed, "Fault": fault}
                                for trial, fault in failed]))
            parts.append("To repeat a seed, add `--first-seed SEED --count 1 --keep FOLDER`.")
        return "\n\n".join(parts)


def table(rows: Sequence[dict[str, object]]) -> str:
    lines: list[Iterable[object]] = [rows[0], ["---"] * len(rows[0])]
    lines += [row.values() for row in rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |"
                     for line in lines)


def average(how: Callable[[list[float]], float], values: Iterable[float]) -> float:
    """Of the values that are known."""
    known = [value for value in values if not math.isnan(value)]
    return how(known) if known else math.nan


def metric(name: str, outcomes: Iterable[Outcome]) -> list[float]:
    return [each.metrics[name] for each in outcomes if not each.error]


def share_within_2_sigma(outcomes: Sequence[Outcome]) -> float:
    checked = sum(metric("angles_checked", outcomes))
    return sum(metric("angles_within_2_sigma", outcomes)) / checked if checked else math.nan


def median_in_sigmas(outcomes: Sequence[Outcome]) -> float:
    return average(statistics.median,
                   (ratio for each in outcomes for ratio in each.angle_errors_in_sigmas()))


def counts(outcomes: Sequence[Outcome]) -> dict[str, object]:
    return {"Complete": f"{sum(each.complete for each in outcomes)} of {len(outcomes)}",
            "Misleading": sum(each.misleading for each in outcomes)}


def by_columns(outcomes: Sequence[Outcome]) -> dict[str, Sequence[Outcome]]:
    groups: dict[int, list[Outcome]] = {}
    for each in outcomes:
        assert not isinstance(each.trial.scene, Path)
        groups.setdefault(int(str(each.trial.scene["resolution_px"])), []).append(each)
    return {**{str(columns): groups[columns] for columns in sorted(groups)}, "All": outcomes}


def path_report(outcomes: Sequence[Outcome]) -> Report:
    report = Report([], [(each, each.faults()) for each in outcomes])
    for label, group in by_columns(outcomes).items():
        error_deg = average(statistics.median, metric("mean_angle_deg", group))
        report.rows.append({
            "Columns": label, **counts(group), "Median angle error": f"{error_deg:.2f}°",
            "Within 2σ": f"{share_within_2_sigma(group):.1%}",
            "Median error / σ": f"{median_in_sigmas(group):.2f}"})
    return report


def ideal(seeds: range, run: Runner) -> Report:
    """Random paths on an ideal bench. It has no gate."""
    return path_report(run(Trial("ideal", seed, benches.ideal(seed)) for seed in seeds))


def light(seeds: range, run: Runner) -> Report:
    """Random paths with stray light, moving fog, and many kinds of beam, sensor and scan."""
    outcomes = run(Trial("light", seed, benches.light(seed)) for seed in seeds)
    report = path_report(outcomes)
    report.gates = {
        "At least 95% are complete":
            100 * sum(each.complete for each in outcomes) >= 95 * len(seeds),
        "At most 2% have a misleading segment":
            100 * sum(each.misleading for each in outcomes) <= 2 * len(seeds)}
    return report


def tanks(seeds: range, run: Runner) -> Report:
    """Random paths in a tank whose wall and index are stated. It has no gate."""
    benched = {seed: benches.tank(seed) for seed in seeds}
    return path_report(run(
        Trial("tank", seed, scene, {key: scene[key] for key in ("tank_wall_m", "tank_index")})
        for seed, scene in benched.items()))


def calibration(seeds: range, run: Runner) -> Report:
    """Random paths with errors in the delays, the skew map and the lens."""
    outcomes = run(Trial("calibration", seed, benches.calibration(seed)) for seed in seeds)
    report = path_report(outcomes)
    report.gates["Every run ends without an error"] = not any(each.error for each in outcomes)
    groups = by_columns(outcomes)
    coarse = [*groups.get("32", []), *groups.get("64", [])]
    for label, group in (("All", outcomes), ("Up to 64 columns", coarse)):
        if group:
            share, median = share_within_2_sigma(group), median_in_sigmas(group)
            report.gates[f"{label}: 90 to 99% within 2σ ({share:.1%})"] = 0.9 <= share <= 0.99
            report.gates[f"{label}: median error / σ at least 0.4 ({median:.2f})"] = median >= 0.4
    return report


def arm_difference_mm(outcome: Outcome) -> tuple[float, float]:
    """Its error and its σ. Either arm may be listed first."""
    if len(outcome.path.get("arms", [])) != 1:
        return math.nan, math.nan
    (found,), (actual,) = outcome.path["arms"], outcome.truth["arms"]
    error_m = abs(number(found["difference_m"])) - abs(actual["difference_m"])
    return 1e3 * error_m, 1e3 * number(found["sigma_m"])


def tank_index(outcome: Outcome) -> tuple[float, float]:
    """Its error and its σ."""
    for each in outcome.path.get("fitted", []):
        if each["name"] == "tank_index":
            error = number(each["value"]) - outcome.truth["tank"]["phase_index"]
            return error, number(each["sigma"])
    return math.nan, math.nan


def optics(seeds: range, run: Runner) -> Report:
    """The interferometers' differences in arm length, and a tank's index from one taped range."""
    tape = Tape(SCENES / "tank.json")
    report = Report([], [])
    for name, quantity, measure in (("mach_zehnder", "Arm difference, mm", arm_difference_mm),
                                    ("michelson", "Arm difference, mm", arm_difference_mm),
                                    ("tank", "Index", tank_index)):
        outcomes = run(Trial(name, seed, SCENES / f"{name}.json",
                             tape.settings(seed) if name == "tank" else {}) for seed in seeds)
        errors, sigmas = zip(*map(measure, outcomes))
        within = 0
        for each, error, sigma in zip(outcomes, errors, sigmas):
            if in_sigmas(error, sigma) <= 3:
                within += 1
                fault = ""
            else:
                fault = "not measured" if math.isnan(error) else f"off by {error:.3g} ± {sigma:.3g}"
            report.faults.append((each, ", ".join(filter(None, (each.faults(), fault)))))
        rms = math.sqrt(average(statistics.fmean, (error ** 2 for error in errors)))
        report.rows.append({
            "Scene": name, **counts(outcomes), "Measures": quantity, "RMS error": f"{rms:.2g}",
            "Median σ": f"{average(statistics.median, sigmas):.2g}",
            "Within 3σ": f"{within} of {len(seeds)}"})
        report.gates[f"{name}: 19 in 20 within 3σ"] = 20 * within >= 19 * len(seeds)
    return report


def direction_sigmas_deg(outcomes: Iterable[Outcome]) -> list[float]:
    return [math.hypot(number(segment["sigma_theta_deg"]), number(segment["sigma_phi_deg"])
                       * math.sin(math.radians(number(segment["theta_deg"]))))
            for each in outcomes for segment in each.path.get("segments", [])]


def scenes(seeds: range, run: Runner, files: Sequence[Path]) -> Report:
    """Mean errors on scene files. The fit is not told of a tank or a medium unless --set does."""
    report = Report([], [])
    for file in files:
        outcomes = run(Trial(file.stem, seed, file) for seed in seeds)
        angle_deg = average(statistics.fmean, metric("mean_angle_deg", outcomes))
        position_mm = average(statistics.fmean, metric("mean_position_mm", outcomes))
        sigma_deg = average(statistics.median, direction_sigmas_deg(outcomes))
        report.rows.append({
            "Scene": file.stem, **counts(outcomes), "Angle error": f"{angle_deg:.2f}°",
            "Median σ": f"{sigma_deg:.2f}°", "Position error": f"{position_mm:.1f} mm"})
        report.faults += [(each, each.faults()) for each in outcomes]
    report.gates["Every run is complete, and none misleads"] = not any(
        fault for _, fault in report.faults)
    return report


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def setting(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="BENCHMARK")
    for benchmark, count in ((ideal, 100), (light, 100), (calibration, 200), (optics, 20),
                             (tanks, 100), (scenes, 5)):
        command = commands.add_parser(benchmark.__name__, help=benchmark.__doc__,
                                      description=benchmark.__doc__)
        command.set_defaults(benchmark=benchmark)
        command.add_argument("--count", type=positive, default=count, help=f"seeds ({count})")
        command.add_argument("--first-seed", type=positive, default=1, metavar="SEED")
        command.add_argument("--jobs", type=positive, default=1, help="runs at a time (1)")
        command.add_argument("--keep", type=Path, metavar="FOLDER",
                             help="keep each scene and result, and show the failing commands")
        command.add_argument("--set", type=setting, action="append", default=[],
                             metavar="NAME=VALUE", help="passed on to every run")
        if benchmark is scenes:
            command.add_argument("files", type=Path, nargs="*", metavar="SCENE",
                                 default=[SCENES / "laboratory.json"])
    return parser.parse_args()


def main() -> int:
    given = parse_arguments()
    seeds = range(given.first_seed, given.first_seed + given.count)
    files = [given.files] if "files" in given else []
    report = given.benchmark(seeds, Runner(given.jobs, given.keep, dict(given.set)), *files)
    print(report)
    if given.keep:
        print("", *(f"    {each.command}" for each, fault in report.faults if fault), sep="\n")
    return 0 if report.passed else 1


if __name__ == "__main__":
    raise SystemExit(main())
