"""A quick part of each accuracy benchmark, on rendered captures."""
import statistics
import sys

from conftest import ROOT

sys.path.insert(0, str(ROOT / "tests/benchmarks"))
import accuracy  # noqa: E402
from trials import Runner, Trial  # noqa: E402


def test_random_paths_in_a_laboratory_s_light():
    outcomes = [outcome for outcome, _ in accuracy.light(range(1, 21), Runner()).faults]
    assert sum(each.complete for each in outcomes) >= 19
    assert not any(each.misleading for each in outcomes)


def test_a_path_that_one_biased_segment_drags_away_does_not_look_sure():
    # Its scan is short, and its fog drifts and settles.
    (outcome, _), = accuracy.light(range(8031, 8032), Runner()).faults
    assert outcome.complete and not outcome.misleading


def test_fog_that_drifts_slowly_costs_little():
    # Taken for still fog, or for a quick swirl, it costs three times as much.
    scene = {"version": 1, "resolution_px": 256, "fog_variation": 0.3, "fog_drift_m": 0.15}
    outcomes = Runner()(Trial("slow_fog", seed, scene) for seed in range(1, 9))
    assert all(each.complete and not each.misleading for each in outcomes)
    assert statistics.fmean(accuracy.metric("mean_angle_deg", outcomes)) < 0.45


def test_a_dim_way_back_is_not_taken_for_drifting_fog():
    mirror_m = [0.1, -0.06, 0.95]
    scene = {"version": 1, "resolution_px": 256, "slices": 300, "fog_variation": 0.25,
             "beams": [{"points_m": [[-0.26, -0.09, 0.72], mirror_m, [0.22, 0.09, 0.7], mirror_m]}]}
    outcomes = Runner()(Trial("return", seed, scene) for seed in range(1, 9))
    assert [each.faults() for each in outcomes] == [""] * 8


def test_error_bars_cover_an_imperfect_calibration():
    report = accuracy.calibration(range(1, 101), Runner())
    assert report.passed, str(report)


def test_interferometers_and_a_tank():
    report = accuracy.optics(range(1, 3), Runner())
    assert report.passed, str(report)


def test_paths_are_put_on_the_right_side_of_a_tank_s_wall():
    faults = accuracy.tanks(range(41, 51), Runner()).faults
    assert [(each.trial.seed, fault) for each, fault in faults if fault] == []


def test_the_realistic_bench():
    report = accuracy.scenes(range(1, 2), Runner(), [accuracy.SCENES / "laboratory.json"])
    assert report.passed, str(report)
