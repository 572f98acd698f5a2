"""Fingerprint a callable by its code and by every helper, class and value that it reads."""

import dis
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from inspect import CO_VARARGS, CO_VARKEYWORDS
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pipeline.errors import InputError
from pipeline.maps.python_function import Digest, PythonFunction, code_objects, source_of
from pipeline.maps.snapshot.owners import is_users, library_name
from pipeline.maps.snapshot.packing import Packer, pack, reduced_wrapper

# These come and go with the layout of the source, and with where its imports stand.
_IDLE = {"NOP", "EXTENDED_ARG", "PUSH_NULL"}
# What Python adds to a class, at times only once it has been used or pickled.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"),
}


def snapshot(function: Callable[..., Any], label: str) -> PythonFunction:
    """Like `freeze`. The copy shares nothing with `function`, so calling it changes nothing."""
    reader = _Reader()
    try:
        reader.read(function)
        packed = pack(function, reader.members)
    except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
        what = f"`{reader.trail[-1]}`, which" if reader.trail else "something that"
        raise InputError(
            f"{label} reads {what} cannot be copied to a worker ({error}). "
            "Make or open it inside the function."
        ) from None
    return PythonFunction(reader.digest.hexdigest(), (), source_of(function), packed)


def _listing(code: CodeType) -> list[Any]:
    """What the code does, without its docstring, its lines, or whether a script or cell held it."""
    program: Any = dis.Bytecode(code)
    steps = [step for step in program if step.opname not in _IDLE]
    place = np.array([step.offset for step in steps]).searchsorted

    def operand(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasjrel:
            return int(place(step.argval))
        if step.opcode in dis.hasconst:
            value = code.co_consts[step.arg or 0]
            if isinstance(value, frozenset):
                return sorted(map(repr, value))
            return None if isinstance(value, CodeType) else value
        return step.argval

    kinds = [step.opname.replace("LOAD_METHOD", "LOAD_ATTR") for step in steps]
    handlers = [place([e.start, e.end, e.target]).tolist() for e in program.exception_entries]
    counts = code.co_posonlyargcount, code.co_argcount, code.co_kwonlyargcount
    stars = code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)
    return [kinds, [*map(operand, steps)], handlers, counts, stars, code.co_varnames]


class _Reader(Digest):
    """Feeds the digest with all that a value leads to."""

    def __init__(self) -> None:
        super().__init__()
        # The names through which the value at hand was reached.
        self.trail: list[str] = []
        # Of each of the user's modules, the members that some code names.
        self.members: dict[ModuleType, dict[str, Any]] = {}
        self.words: set[str] = set()
        # It keeps the values alive, so that no other takes the id.
        self.seen: dict[int, tuple[int, Any]] = {}

    def read(self, value: Any) -> None:
        self.visit(value)
        while unread := [
            (module, name)
            for module, members in self.members.items()
            for name in sorted(self.words & vars(module).keys() - members.keys())
            if not name.startswith("__")
        ]:
            for module, name in unread:
                self.members[module][name] = vars(module)[name]
                self.named(name, vars(module)[name])

    def named(self, name: str, value: Any) -> None:
        self.note(name)
        self.trail.append(name)
        self.visit(value)
        self.trail.pop()

    def visit(self, value: Any) -> None:
        kind = type(value)
        if value is None or kind in (bool, int, float, complex, str, bytes):
            self.note(value)
            return
        if id(value) in self.seen:
            self.note("again", self.seen[id(value)][0])
            return
        # Whether two equal tuples are one object is up to the compiler.
        if kind not in (tuple, frozenset):
            self.seen[id(value)] = len(self.seen), value
        self.note(kind.__name__)
        for part in self.parts(value):
            self.visit(part)
        self.note()

    def parts(self, value: Any) -> Iterator[Any]:
        kind = type(value)
        if kind in (tuple, list):
            yield from value
        elif kind is dict:
            yield from value.items()
        elif kind in (set, frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, ModuleType):
            yield value.__name__
            if is_users(value.__name__):
                self.members.setdefault(value, {})
        elif name := library_name(value):
            yield name
        elif kind is FunctionType:
            yield from self.function_parts(value)
        elif isinstance(value, type):
            yield from (value.__name__, value.__bases__)
            yield from (item for item in vars(value).items() if item[0] not in _BOOKKEEPING)
        elif kind is np.ndarray:
            yield from (str(value.dtype), value.shape)
            yield value.tolist() if value.dtype.hasobject else value.tobytes()
        else:
            yield from _state(value)

    def function_parts(self, function: FunctionType) -> Iterator[Any]:
        for code in code_objects(function.__code__):
            self.note(_listing(code))
            self.words.update(code.co_names, (c for c in code.co_consts if isinstance(c, str)))
            steps = [step for step in dis.get_instructions(code) if step.opname not in _IDLE]
            for at, step in enumerate(steps):
                name, scope = step.argval, function.__globals__
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in scope:
                    # A module's own __name__ depends on how it was run.
                    self.named(name, None if name == "__name__" else scope[name])
                elif step.opname == "IMPORT_NAME":
                    yield _own_import("." * steps[at - 2].argval + name, scope.get("__package__"))
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            self.named(name, cell.cell_contents)
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))


def _own_import(name: str, package: str | None) -> ModuleType | None:
    """What an import inside a function gives, if it is the user's own."""
    with suppress(ImportError):
        module = import_module(name, package)
        return module if is_users(module.__name__) else None
    return None


def _state(value: Any) -> Any:
    """What pickling takes of an object, or less if that holds caches."""
    library = type(value).__module__.partition(".")[0]
    if library == "numba" and hasattr(value, "py_func"):
        return [value.py_func]
    if library == "xarray" and hasattr(value, "to_dict"):
        return [value.to_dict(data="array")]
    if library == "pipeline" and hasattr(value, "__dask_tokenize__"):
        return [value.__dask_tokenize__()]
    reduced = reduced_wrapper(value)
    if reduced is NotImplemented:
        reduce = Packer.dispatch_table.get(type(value))
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [reduced]
    return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
