"""The commands and settings that the service declares. No other file of this package imports `muhur`."""

import inspect
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from typing import Any, get_type_hints

import typer.main
from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python
from pydantic_settings import BaseSettings

import muhur
from muhur.cli import app


def commands() -> dict[str, Any]:
    """Each command's arguments in order, and its options by every spelling. Values are given as JSON Schema."""
    return dict(_commands("muhur", typer.main.get_command(app)))


def _commands(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    hints = get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    described = [(each, _parameter(each, hints[each.name])) for each in command.params]
    arguments = [{"name": each.name, **about} for each, about in described if each.param_type_name == "argument"]
    options = {
        spelling: about
        for each, about in described
        if each.param_type_name == "option"
        for spelling in (*each.opts, *each.secondary_opts)
    }
    yield name, {"arguments": arguments, "options": options}
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", subcommand)


def _parameter(parameter: Any, hint: Any) -> dict[str, Any]:
    value = TypeAdapter(hint).json_schema()
    given = {"minimum": parameter.min, "maximum": parameter.max, "default": to_jsonable_python(parameter.default)}
    value |= {keyword: each for keyword, each in given.items() if each is not None}
    variables = [parameter.envvar] if isinstance(parameter.envvar, str) else list(parameter.envvar or ())
    traits = {"required": parameter.required, "is_flag": getattr(parameter, "is_flag", False), "variables": variables}
    return {**{name: trait for name, trait in traits.items() if trait}, "value": value}


def settings() -> dict[str, Any]:
    """Every variable, as a property of one JSON Schema. The classes are found wherever in `muhur` they are."""
    found: dict[str, Any] = {"type": "object", "properties": {}, "required": [], "$defs": {}}
    for model in _settings_classes():
        schema, prefix = model.model_json_schema(), model.model_config.get("env_prefix", "")
        found["properties"] |= {f"{prefix}{name}".upper(): each for name, each in schema["properties"].items()}
        found["required"] += [f"{prefix}{name}".upper() for name in schema.get("required", ())]
        found["$defs"] |= schema.get("$defs", {})
    return found


def _settings_classes() -> list[type[BaseSettings]]:
    names = (module.name for module in pkgutil.walk_packages(muhur.__path__, "muhur."))
    modules = [import_module(name) for name in names if not name.endswith("__main__") and ".migrations." not in name]
    return [
        each
        for module in modules
        for each in vars(module).values()
        if isinstance(each, type) and BaseSettings in each.__mro__ and each.__module__ == module.__name__
    ]
