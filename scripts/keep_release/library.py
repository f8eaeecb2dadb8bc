"""The public names of a package, and what a program can do with each."""

import ast
import inspect
import pkgutil
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, PydanticUserError

PROTOCOLS = {"__call__", "__contains__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__", "__next__"}

Described = dict[str, dict[str, Any]]


def defined(package: str) -> dict[str, Described]:
    """By module, the names that it defines or lists in `__all__`."""
    return {module.__name__: _described(module, _own_names(module), package) for module in _modules(package)}


def importable(package: str) -> dict[str, Described]:
    """By module, the names that can be imported from it. A name that has moved counts while its old module has it."""
    return {module.__name__: _described(module, list(vars(module)), package) for module in _modules(package)}


def _modules(package: str) -> list[ModuleType]:
    root = import_module(package)
    names = [module.name for module in pkgutil.walk_packages(root.__path__, f"{package}.")]
    return [root, *(import_module(name) for name in names if "._" not in name)]


def _own_names(module: ModuleType) -> list[str]:
    names = list(getattr(module, "__all__", ()))
    for statement in ast.parse(Path(inspect.getfile(module)).read_bytes()).body:
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            stored = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            names += [node.id for node in stored if isinstance(node.ctx, ast.Store) and node.id in vars(module)]
    return names


def _described(module: ModuleType, names: list[str], package: str) -> Described:
    found: Described = {}
    for name in (name for name in names if not name.startswith("_")):
        value = getattr(module, name)
        if inspect.isclass(value) and _is_of(package, value):
            found[name] = _class(value)
            found |= {f"{name}.{member}": about for member, about in _members(value, package)}
        else:
            found[name] = _value(name, value)
    return found


def _is_of(package: str, kind: type) -> bool:
    return kind.__module__.partition(".")[0] == package


def _value(name: str, value: Any) -> dict[str, Any]:
    if inspect.isroutine(value):
        return _call(value)
    if get_origin(value) is Literal:
        return {"holds": sorted(map(str, get_args(value)))}
    if isinstance(value, dict | tuple | list | set | frozenset) and all(isinstance(item, str) for item in value):
        return {"holds": sorted(map(str, value))}
    if name.startswith("MAX_") and isinstance(value, int | float):
        return {"limit": value}
    return {}


def _class(kind: type) -> dict[str, Any]:
    bases = [base.__name__ for base in kind.__mro__[1:-1] if not base.__name__.startswith("_")]
    about = ({} if issubclass(kind, Enum) else _call(kind)) | ({"bases": bases} if bases else {})
    if issubclass(kind, BaseModel):
        with suppress(PydanticUserError):  # A field of an arbitrary class has no schema.
            about["takes"] = kind.model_json_schema()
    return about


def _members(kind: type, package: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if issubclass(kind, Enum):
        yield from ((name, {"value": repr(member.value)}) for name, member in kind.__members__.items())
    for base in (base for base in reversed(kind.__mro__) if _is_of(package, base)):
        for name in (*inspect.get_annotations(base), *_set_on_self(base), *vars(base)):
            is_public = name in PROTOCOLS or not name.startswith("_")
            if is_public and name != "model_config" and name not in getattr(kind, "__members__", ()):
                member = inspect.getattr_static(kind, name, None)
                is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
                yield name, _call(getattr(kind, name)) if is_method else {}


def _set_on_self(kind: type) -> list[str]:
    """Attributes that the class's methods assign. They exist only on an instance, so the code is read for them."""
    methods = (member for member in vars(kind).values() if inspect.isfunction(member))
    sources = (inspect.getsource(each) for each in methods if each.__code__.co_filename == inspect.getfile(kind))
    return [
        node.attr
        for source in sources
        for node in ast.walk(ast.parse(f"if True:\n{textwrap.indent(source, ' ')}"))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
    ]


def _call(function: Any) -> dict[str, Any]:
    """The parameters as Python, without annotations. A default that is no plain literal is written as `...`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # What is built in, such as an exception's constructor, states none.
        return {}
    bare = [each.replace(annotation=each.empty, default=_plain(each.default)) for each in parameters]
    text = str(inspect.Signature(bare)).replace("=Ellipsis", "=...")
    return {"call": text} | ({"is_async": True} if inspect.iscoroutinefunction(function) else {})


def _plain(default: Any) -> Any:
    is_plain = default is None or default is inspect.Parameter.empty or type(default) in (bool, int, float, str)
    return default if is_plain else ...
