"""Runs the built program for the suites in this folder."""
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LIGHTFLOW_BUILD", ROOT / "build")).resolve()
PROGRAM = BUILD / "bin" / "lightflow"


class Lightflow:
    """The program, started in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *arguments, status=0, env=None):
        result = subprocess.run(
            [PROGRAM, *map(str, arguments)], cwd=self.folder, env={**os.environ, **(env or {})},
            capture_output=True, text=True, errors="replace", timeout=300)
        assert result.returncode == status, result.stdout + result.stderr
        return result

    def run(self, graph, *arguments, status=0, env=None, **parameters):
        """Runs a graph, with each further keyword as a --set."""
        settings = [word for pair in parameters.items() for word in ("--set", "%s=%s" % pair)]
        return self("run", graph, *settings, *arguments, status=status, env=env)


@pytest.fixture
def lightflow(tmp_path):
    return Lightflow(tmp_path)
