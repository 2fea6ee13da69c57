"""Runs sweeps of the test plugin in tests/plugins/subject."""
import csv
import time
from pathlib import Path
from typing import Any, Callable

from graph_bench import PLUGINS, Bench, node


def wait_for(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process_id: int) -> bool:
    try:
        return "\nState:\tZ" not in Path(f"/proc/{process_id}/status").read_text()
    except OSError:
        return False


class SweepBench(Bench):
    """Its graph.json has the parameters `seed` and `input`, and one node, `it`."""

    folder: Path

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.journal = folder / "journal"
        self.env["LIGHTFLOW_PLUGIN_PATH"] = str(PLUGINS / "sweeps")
        self.env["SUBJECT_JOURNAL"] = str(self.journal)
        self.write({"it": node("subject.echo", value="$seed", file="$input")},
                   parameters={"seed": 0, "input": {"type": "path"}})

    def sweep(self, *arguments: Any, status: int = 0, graph: str = "graph.json") -> str:
        """Gives what it printed on standard error. The journal then holds this sweep's runs."""
        self.journal.write_text("")
        return str(self.call("sweep", graph, *arguments, status=status).stderr)

    def started(self) -> dict[float, int]:
        """The process id for each value that has been run."""
        lines = self.journal.read_text().splitlines() if self.journal.exists() else []
        return {float(line.split()[0]): int(line.split()[1]) for line in lines}

    def table(self, out: str = "out") -> bytes:
        return (self.folder / out / "results.csv").read_bytes()

    def column(self, name: str) -> list[str]:
        with open(self.out / "results.csv", newline="", encoding="utf-8") as file:
            return [row[name] for row in csv.DictReader(file)]
