"""What the host offers a node."""
import os
from pathlib import Path
from typing import Any, Optional, Protocol

_RESULT, _WARNING, _INFO = range(3)


class WrongCall(Exception):
    """Raise this when the user must change a parameter. The program then exits with status 2."""


class HostCall(Protocol):
    """One call from the host: host_call.hpp implements it, and abi.h specifies it."""

    def input(self, port: int) -> Optional[tuple[str, bytes, dict[str, Any]]]: ...
    def emit(self, port: int, type_name: str, metadata: str, arrays: list[Any]) -> None: ...
    def log(self, level: int, text: bytes) -> None: ...
    def output_file(self, name: bytes) -> Optional[bytes]: ...
    def interrupt_if_cancelled(self) -> None: ...
    def progress(self, fraction: float) -> None: ...
    def cancelled(self) -> int: ...
    def run_record(self) -> str: ...
    def fail(self, reason: bytes) -> None: ...
    def reply(self, declaration: bytes) -> None: ...
    def name_item(self, name: bytes) -> None: ...
    def input_file(self, path: bytes) -> None: ...
    def metric(self, name: bytes, value: float) -> None: ...


def utf8(text: object) -> bytes:
    return str(text).replace("\0", "\\0").encode(errors="backslashreplace")


class Context:
    """The host's services. A node gets one by annotating an argument with this class."""

    def __init__(self, call: HostCall) -> None:
        self._call = call

    def print(self, text: object) -> None:
        """Prints a result on standard output, in the order of the items."""
        self._call.log(_RESULT, utf8(text))

    def warn(self, text: object) -> None:
        self._call.log(_WARNING, utf8(text))

    def inform(self, text: object) -> None:
        """Shown with --verbose."""
        self._call.log(_INFO, utf8(text))

    def progress(self, fraction: float) -> None:
        """Shows how much is done, from 0 to 1."""
        self._call.progress(float(fraction))

    def cancelled(self) -> bool:
        """Whether the run is stopping."""
        return bool(self._call.cancelled())

    def name_item(self, name: str) -> None:
        """Names the item that is yielded next, and with it the folder of its outputs."""
        self._call.name_item(utf8(name))

    def output_file(self, name: str) -> Path:
        """Where to write the output `name`. The host moves it into place when the item is done."""
        path = self._call.output_file(utf8(name))
        if path is None:
            raise OSError(f"cannot write {name}")  # The host reports its own, better reason.
        return Path(os.fsdecode(path))

    def input_file(self, path: "str | os.PathLike[str]") -> None:
        """Records a file that the node reads and that no Path parameter names."""
        self._call.input_file(os.fsencode(path))

    def metric(self, name: str, value: float) -> None:
        """Records a figure for run.json and for sweeps."""
        self._call.metric(utf8(name), float(value))

    def run_record(self) -> str:
        """The text of run.json as it stands now."""
        return self._call.run_record()
