"""Reads a node's ports and parameters from its annotations."""
import collections.abc
import dataclasses
import inspect
import typing
from pathlib import Path
from typing import Any, Callable, Optional, Sequence, TypeVar, overload

from ._context import Context, WrongCall
from ._message import is_message, to_json, without_none

_Node = TypeVar("_Node", bound=Callable[..., Any])

MARK = "_lightflow_node"
_STREAMS = (collections.abc.Iterator, collections.abc.Iterable, collections.abc.Generator)
_VALUE_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", Path: "path",
                list: "json", tuple: "json", dict: "json", Any: "json"}
_OWN_PARAMETERS: list[dict[str, Any]] = [
    {"name": "file", "type": "path", "required": True, "help": "The .py file"},
    {"name": "function", "type": "string", "help": "The function or class"}]


@dataclasses.dataclass(frozen=True)
class Parameter:
    """Describes a parameter: `radius: Annotated[float, Parameter("Reach", unit="px")] = 3`."""

    help: str = ""
    _: dataclasses.KW_ONLY
    unit: str = ""
    minimum: Optional[float] = None
    maximum: Optional[float] = None


@overload
def node(target: _Node, /) -> _Node: ...


@overload
def node(*, outputs: Sequence[str] = (), concurrent: bool = False,
         blocking: bool = False) -> Callable[[_Node], _Node]: ...


def node(target: Any = None, /, *, outputs: Sequence[str] = (), concurrent: bool = False,
         blocking: bool = False) -> Any:
    """Marks a function or class as a node, and leaves it otherwise unchanged.

    `outputs` names the output ports. A `concurrent` map may take several items at once. A
    `blocking` node waits on the outside world, and so gets a thread of its own.
    """
    def mark(marked: _Node) -> _Node:
        names = [outputs] if isinstance(outputs, str) else list(outputs)
        setattr(marked, MARK, {"outputs": names, "concurrent": concurrent, "blocking": blocking})
        return marked
    return mark if target is None else mark(target)


def _unwrap(hint: Any) -> tuple[Any, bool, Parameter]:
    """The type inside Annotated and Optional, whether it may be None, and its description."""
    hint, optional = without_none(hint)
    if typing.get_origin(hint) is not typing.Annotated:
        return hint, optional, Parameter()
    inner, *notes = typing.get_args(hint)
    inner, inner_optional = without_none(inner)
    described = next((note for note in notes if isinstance(note, Parameter)), Parameter())
    return inner, optional or inner_optional, described


class Signature:
    """A function's arguments, sorted into ports, contexts and parameters."""

    def __init__(self, function: Any, is_method: bool = False) -> None:
        signature = inspect.signature(function, eval_str=True)
        self.result = signature.return_annotation
        self.inputs: dict[str, tuple[Any, bool]] = {}
        self.contexts: list[str] = []
        self.parameters: list[dict[str, Any]] = []
        self._conversions: dict[str, Any] = {}
        for argument in list(signature.parameters.values())[is_method:]:
            if argument.kind is argument.POSITIONAL_ONLY:
                raise WrongCall(f"the argument {argument.name} may not be positional-only")
            if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
                self._add(argument)

    def values(self, given: dict[str, Any]) -> dict[str, Any]:
        """The arguments for these parameters, from the host's JSON."""
        return {name: given[name] if None in (convert, given[name]) else convert(given[name])
                for name, convert in self._conversions.items()}

    def _add(self, argument: inspect.Parameter) -> None:
        hint, optional, description = _unwrap(argument.annotation)
        has_default = argument.default is not argument.empty
        if hint is Context:
            self.contexts.append(argument.name)
        elif is_message(hint):
            self.inputs[argument.name] = hint, optional or argument.default is None
        else:
            if hint is argument.empty and has_default:
                hint = Any if argument.default is None else type(argument.default)
            self.parameters.append({
                "name": argument.name, "required": not has_default and not optional,
                "default": to_json(argument.default) if has_default else None,
                **self._value_type(argument.name, hint), **dataclasses.asdict(description)})

    def _value_type(self, name: str, hint: Any) -> dict[str, Any]:
        choices = typing.get_args(hint) if typing.get_origin(hint) is typing.Literal else None
        plain = type(choices[0]) if choices else typing.get_origin(hint) or hint
        plain = Path if isinstance(plain, type) and issubclass(plain, Path) else plain
        if plain not in _VALUE_TYPES:
            raise WrongCall(
                f"annotate the argument {name} with a message type such as lightflow.ArrivalMap, "
                "or with bool, int, float, str, Path, Literal, list, tuple, dict or Any")
        self._conversions[name] = plain if plain in (float, Path, tuple) else None
        return {"type": _VALUE_TYPES[plain], "choices": choices}


class Declaration:
    """What a function or class says of itself."""

    def __init__(self, target: Any) -> None:
        self.target = target
        self.setup: Optional[Signature] = None
        self.finish: Optional[Signature] = None
        if inspect.isclass(target):
            self._read_class(target)
        else:
            self.call = Signature(target)
        result = (self.finish or self.call).result
        self.kind = "gather" if self.finish else "map"
        if not self.finish and typing.get_origin(result) in _STREAMS and typing.get_args(result):
            self.kind, result = "split", typing.get_args(result)[0]
        elif inspect.isgeneratorfunction(target.__call__ if self.setup else target):
            raise WrongCall("annotate a generator's result as Iterator[a message type]")
        self._read_outputs(result)

    def as_json(self) -> dict[str, Any]:
        """In the form that abi.h specifies."""
        options = getattr(self.target, MARK, {})
        names = options.get("outputs") or [output._port for output in self.outputs]
        if len(names) != len(self.outputs) or len(set(names)) != len(names):
            raise WrongCall("name each output once, with @lightflow.node(outputs=[...])")
        parameters = [parameter for part in (self.setup, self.call, self.finish) if part
                      for parameter in part.parameters]
        for own in _OWN_PARAMETERS:
            if any(parameter["name"] == own["name"] for parameter in parameters):
                raise WrongCall(f"rename the argument {own['name']}: python.node uses that name")
        return {
            **options, "name": "node", "help": inspect.getdoc(self.target) or "", "kind": self.kind,
            "inputs": [{"name": name, "type": message._type, "optional": optional}
                       for name, (message, optional) in self.call.inputs.items()],
            "outputs": [{"name": name, "type": message._type}
                        for name, message in zip(names, self.outputs)],
            "parameters": _OWN_PARAMETERS + parameters}

    def _read_class(self, target: Any) -> None:
        if not inspect.isfunction(target.__call__):
            raise WrongCall("a class needs a __call__ method, which takes each item")
        self.setup = Signature(target)
        self.call = Signature(target.__call__, is_method=True)
        if hasattr(target, "finish"):
            self.finish = Signature(target.finish, is_method=True)
        if self.setup.inputs or (self.finish and self.finish.inputs):
            raise WrongCall("only __call__ may take messages")

    def _read_outputs(self, result: Any) -> None:
        result = without_none(result)[0]
        self.returns_tuple = typing.get_origin(result) is tuple
        hints = typing.get_args(result) if self.returns_tuple else [result]
        if result in (None, type(None), inspect.Signature.empty):
            hints = []
        self.outputs = [without_none(hint)[0] for hint in hints]
        if not all(map(is_message, self.outputs)):
            raise WrongCall("the result must be a message type, a tuple of them or None, not "
                            + inspect.formatannotation(result))
