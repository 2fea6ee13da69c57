"""Runs the built program for the benchmarks. LIGHTFLOW_BUILD names another build folder."""
import os
import subprocess
from collections.abc import Mapping
from pathlib import Path

BUILD = Path(os.environ.get("LIGHTFLOW_BUILD", Path(__file__).parents[2] / "build")).resolve()


def command(graph: object, settings: Mapping[str, object], *options: str) -> list[str]:
    pairs = [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    return [str(BUILD / "bin" / "lightflow"), "run", str(graph), "--quiet", *pairs, *options]


def run(graph: object, settings: Mapping[str, object], *options: str) -> None:
    result = subprocess.run(command(graph, settings, *options), capture_output=True, text=True)
    if result.returncode != 0:
        raise SystemExit(result.stderr)
