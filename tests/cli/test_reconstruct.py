"""The main graphs, on captures rendered by the simulator."""
import json
from pathlib import Path

import numpy as np
import pytest

from rendered import render

SCENES = Path(__file__).parents[2] / "examples" / "scenes"


def read(lightflow, name):
    return json.loads((lightflow.folder / name).read_text())


def directions(path):
    steps = np.array([np.subtract(each["end_m"], each["start_m"]) for each in path["segments"]])
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def mean_error_deg(lightflow, truth="capture/truth.json"):
    true, found = directions(read(lightflow, truth)), directions(read(lightflow, "out/path.json"))
    assert len(found) == len(true)
    return np.degrees(np.arccos(np.clip((true * found).sum(1), -1, 1))).mean()


@pytest.mark.parametrize("cluster", ["lines", "gmm", "dbscan"])
def test_each_clusterer_gives_the_path(lightflow, cluster):
    capture = render(lightflow, "capture")
    lightflow.run("reconstruct", "--use", f"cluster=clustering.{cluster}", **capture)
    assert mean_error_deg(lightflow) < 1.5
    path = read(lightflow, "out/path.json")
    assert len(path["mirrors"]) == 4
    assert path["warnings"] == []


def test_the_published_method_gives_the_path_roughly(lightflow):
    lightflow.run("paper", segments=5, **render(lightflow, "capture", signal=150))
    assert mean_error_deg(lightflow) < 10


@pytest.mark.parametrize("scene, settings", [
    ({"reversed": "true"}, {"gate_step_ps": -36}),
    ({"laser_period_ps": 9000, "first_light_ns": 6}, {}),
    ({"laser_period_ps": 8000, "first_light_ns": 6}, {"laser_period_ps": 8000}),
    ({"response": "histogram"}, {"response": "histogram"}),
    ({"response": "histogram", "reversed": "true"}, {"response": "histogram", "gate_step_ps": -36}),
    ({"signal": 900, "background": 3, "gate_droop": 0.2}, {}),
])
def test_scans_of_every_kind(lightflow, scene, settings):
    lightflow.run("reconstruct", **{**render(lightflow, "capture", **scene), **settings})
    assert mean_error_deg(lightflow) < 2


@pytest.mark.parametrize("scene, width", [("cluttered", 320), ("histogram_32", 32)])
def test_example_scenes(lightflow, scene, width):
    lightflow.run("trial", scene=SCENES / f"{scene}.json", **{"simulator.resolution_px": width})
    assert mean_error_deg(lightflow, "out/truth.json") < 3


def test_random_paths_have_the_right_count_and_honest_errors(lightflow):
    errors_in_sigmas = []
    for seed in range(15):
        settings = {"random_segments": 2 + seed % 5, "resolution_px": [128, 192, 256][seed % 3],
                    "signal": [15, 50, 200, 600][seed % 4]}
        lightflow.run("trial", seed=seed, **{f"simulator.{key}": settings[key] for key in settings})
        true = read(lightflow, "out/truth.json")["segments"]
        found = read(lightflow, "out/path.json")["segments"]
        assert len(found) == len(true)
        for angle in ("theta_deg", "phi_deg"):
            errors_in_sigmas += [((b[angle] - a[angle] + 180) % 360 - 180) / b["sigma_" + angle]
                                 for a, b in zip(true, found)]
    assert np.mean(np.abs(errors_in_sigmas) < 2) > 0.85
    assert np.mean(np.abs(errors_in_sigmas) < 0.5) < 0.65


def test_the_result_does_not_depend_on_the_threads(lightflow):
    capture = render(lightflow, "capture")
    for threads in (1, 3):
        lightflow.run("reconstruct", "--threads", threads, out=threads, **capture)
    for name in ("path.json", "cloud.ply"):
        assert (lightflow.folder / "1" / name).read_bytes() == (
            lightflow.folder / "3" / name).read_bytes()


def test_a_calibrated_skew_map_serves_as_well_as_the_true_one(lightflow):
    capture = render(lightflow, "capture")
    flat = render(lightflow, "flat", flat="true", skew_error_ps=0, signal=100)
    lightflow.run("calibrate", input=flat["input"], gate_step_ps=36, out="calibration")
    measured = lightflow.folder / "calibration" / "skew_ps.npy"
    errors_ps = np.load(measured) - np.load(flat["skew"])
    assert np.percentile(np.abs(errors_ps - np.median(errors_ps)), 98) < 35
    lightflow.run("reconstruct", **{**capture, "skew": measured})
    assert mean_error_deg(lightflow) < 1.5


def test_without_a_skew_map_both_terminal_and_file_warn(lightflow):
    capture = render(lightflow, "capture")
    del capture["skew"]
    assert "depth will be biased" in lightflow.run("reconstruct", **capture).stderr
    assert "no skew map" in read(lightflow, "out/path.json")["warnings"][0]


def test_a_scan_read_backwards_is_flagged(lightflow):
    result = lightflow.run("reconstruct", **render(lightflow, "capture", reversed="true"))
    assert "the scan's direction" in result.stderr


def test_a_capture_without_a_beam_says_so(lightflow):
    result = lightflow.run("reconstruct", **render(lightflow, "capture", signal=0))
    assert "No beam was found" in result.stdout
    assert read(lightflow, "out/path.json")["segments"] == []


@pytest.mark.parametrize("missing", ["gate_step_ps", "focal_length_mm", "pixel_pitch_um"])
def test_a_missing_quantity_is_an_error(lightflow, missing):
    capture = render(lightflow, "capture")
    del capture[missing]
    assert missing in lightflow.run("reconstruct", status=2, **capture).stderr
    assert not (lightflow.folder / "out" / "path.json").exists()


def test_arrival_counts_from_the_first_slice(lightflow):
    stack = np.random.default_rng(1).poisson(0.3, (60, 8, 12)).astype(np.uint16)
    stack[20:40, 2, 3:9] += 200
    np.save(lightflow.folder / "stack.npy", stack)
    lightflow.run("arrival", input="stack.npy", gate_step_ps=100)
    arrival_ns = np.load(lightflow.folder / "out" / "arrival_ns.npy")
    assert np.isfinite(arrival_ns).sum() == 6
    assert arrival_ns[2, 3:9] == pytest.approx(1.95, abs=0.05)
