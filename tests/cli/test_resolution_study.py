"""The graph `trial` and the example study, at a size that takes a moment."""
import csv
import subprocess
import sys

from conftest import ROOT

STUDY = ROOT / "examples" / "resolution_study"
SMALL = [STUDY / "sweep.json", "--seeds", "1..2", "--vary", "simulator.resolution_px=64,256"]


def test_results_depend_on_the_seed_and_not_on_jobs_or_threads(lightflow, tmp_path):
    lightflow("sweep", *SMALL, "--jobs", 1, "--threads", 1, "--out", "one")
    lightflow("sweep", *SMALL, "--jobs", 3, "--threads", 4, "--out", "many")
    table = (tmp_path / "one/results.csv").read_text()
    assert table == (tmp_path / "many/results.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    assert len({row["score.mean_angle_deg"] for row in rows}) == len(rows) == 8
    for row in rows:
        if row["case"] == "joint" and row["simulator.resolution_px"] == "256":
            assert row["score.found_segments"] == row["score.true_segments"] == "5"
            assert float(row["score.mean_angle_deg"]) < 1


def test_the_plot_counts_failures_and_leaves_them_out(tmp_path):
    (tmp_path / "results.csv").write_text(
        "case,simulator.resolution_px,status,score.true_segments,score.found_segments,"
        "score.mean_angle_deg,score.mean_position_mm\n"
        "joint,32,done,5,5,4,30\njoint,32,done,5,4,90,90\njoint,32,crashed,,,,\n"
        "joint,64,done,5,5,2,10\nother,32,failed,,,,\n")
    printed = subprocess.run([sys.executable, STUDY / "plot.py", "results.csv", "figure.png"],
                             cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert "| joint | 32 | 2 of 3 | 4 | 30 |" in printed
    assert "| joint | 32 to 64 | | 2.0× (2.0 to 2.0) | 3.0× (3.0 to 3.0) |" in printed
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
