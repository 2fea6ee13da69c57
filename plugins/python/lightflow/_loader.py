"""Finds a node in a user's file."""
import contextlib
import difflib
import inspect
import sys
import threading
import types
from pathlib import Path
from typing import Any, Optional

from ._context import WrongCall
from ._declaration import MARK

_lock = threading.Lock()
_modules: dict[tuple[Path, bytes], types.ModuleType] = {}


def _read(file: Path) -> bytes:
    if file.exists() and not file.is_file():
        raise WrongCall("it is not a regular file")
    try:
        return file.read_bytes()
    except OSError as error:
        raise WrongCall(f"cannot read it: {error.strerror}") from None


def _execute(file: Path, source: bytes) -> types.ModuleType:
    is_utf16 = source.startswith((b"\xff\xfe", b"\xfe\xff"))
    code = compile(source.decode("utf-16") if is_utf16 else source, str(file), "exec")
    # A name of its own, so that a file called json.py replaces nothing.
    module = types.ModuleType(f"lightflow_node_{len(_modules)}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    with contextlib.redirect_stdout(sys.stderr):  # Standard output may be a graph or JSON.
        exec(code, vars(module))
    return module


def _load(file: Path) -> types.ModuleType:
    """Runs the file once for all the nodes that name it, and again if it has changed."""
    key = file, _read(file)
    with _lock:
        if key not in _modules:
            _modules[key] = _execute(*key)
        return _modules[key]


def find_node(file: Path, name: Optional[str]) -> Any:
    module = _load(file)
    found = {key: value for key, value in vars(module).items()
             if inspect.isfunction(value) or inspect.isclass(value)}
    own = [key for key, value in found.items() if value.__module__ == module.__name__]
    marked = [key for key, value in found.items() if hasattr(value, MARK)]
    marked = [key for key in marked if key in own] or marked
    if name:
        if name not in found:
            near = difflib.get_close_matches(name, marked or own, n=1)
            raise WrongCall(f'it has no function or class "{name}"'
                            + (f'; did you mean "{near[0]}"?' if near else ""))
        return found[name]
    if not marked:
        raise WrongCall("it has no node: put @lightflow.node above a function or class")
    if len(marked) > 1:
        raise WrongCall(f'set the parameter "function" to one of its nodes: {", ".join(marked)}')
    return found[marked[0]]
