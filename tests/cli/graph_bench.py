"""Writes and runs graphs of the test plugins in tests/framework/plugins."""
import json
import os
import subprocess
from pathlib import Path
from typing import Any, Optional

BUILD = Path(os.environ.get("LIGHTFLOW_BUILD", Path(__file__).parents[2] / "build")).resolve()
PLUGINS = BUILD / "tests" / "plugins"


def node(type_name: str, **parameters: Any) -> dict[str, Any]:
    """A node, of the plugin `probe` unless its type names another."""
    return {"type": type_name if "." in type_name else "probe." + type_name,
            "parameters": parameters}


class Bench:
    """A scratch folder, and the program started in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.out = folder / "out"
        self.env = {**os.environ, "LIGHTFLOW_PLUGIN_PATH": str(PLUGINS)}

    def write(self, nodes: dict[str, Any], *edges: Any, file: str = "graph.json",
              **more: Any) -> Path:
        path = self.folder / file
        path.parent.mkdir(parents=True, exist_ok=True)
        graph = {"version": 1, **more, "nodes": nodes, "edges": edges}
        path.write_text(json.dumps(graph, indent=1))
        return path

    def start(self, *arguments: Any, **options: Any) -> "subprocess.Popen[str]":
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.Popen([BUILD / "bin" / "lightflow", *map(str, arguments)],
                                cwd=self.folder, env=self.env, text=True, errors="replace",
                                **options)

    def call(self, *arguments: Any, status: int = 0,
             **options: Any) -> "subprocess.CompletedProcess[str]":
        with self.start(*arguments, **options) as process:
            try:
                stdout, stderr = process.communicate(timeout=120)
            finally:
                process.kill()
        assert process.returncode == status, stderr
        return subprocess.CompletedProcess(arguments, status, stdout, stderr)

    def run(self, *arguments: Any, status: int = 0,
            **options: Any) -> "subprocess.CompletedProcess[str]":
        return self.call("run", "graph.json", *arguments, status=status, **options)

    def numbers(self, *arguments: Any) -> list[int]:
        """What the graph's `print` nodes print."""
        return [int(line) for line in self.run(*arguments).stdout.splitlines()]

    def faults(self, *arguments: Any) -> str:
        return self.call("check", "graph.json", *arguments, status=2).stderr

    def files(self, folder: Optional[Path] = None) -> list[str]:
        """Every file in the output folder, hidden ones too."""
        folder = folder or self.out
        return sorted(str(p.relative_to(folder)) for p in folder.rglob("*") if p.is_file())
