"""A small rendered capture, for the suites that test the graph full."""
from pathlib import Path
from typing import Any

WIDTH = 201
HEIGHT = 98


def render(lightflow: Any, folder: str, **scene: object) -> dict[str, object]:
    """Simulates the default beam, and returns the parameters that reconstruct it."""
    scene = {"resolution_px": WIDTH, "signal": 60, **scene}
    lightflow.run("simulate", out=folder, **{f"simulator.{key}": scene[key] for key in scene})
    files = Path(lightflow.folder) / folder
    return {
        "input": files / "stack.npy",
        "axes": "tyx",
        "skew": files / "skew_ps.npy",
        "truth": files / "truth.json",
        "gate_step_ps": 36,
        "focal_length_mm": 12.5,
        "pixel_pitch_um": 9.4 * 1024 / WIDTH,
    }
