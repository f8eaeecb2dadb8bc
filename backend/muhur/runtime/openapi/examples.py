"""Examples, from the file `examples.yaml` of each feature. `docs/adding-a-desk.md` describes that file.

Nothing is checked here, so that a wrong example never takes the document away. The tests name what is wrong or missing.
"""

from dataclasses import dataclass, field
from typing import Any, Self

import yaml

from muhur.core.web.language import PACKAGE

Json = dict[str, Any]

_NOTHING: Any = object()
"""No example. None is one: it stands for null."""


class _Loader(yaml.SafeLoader):
    """Leaves days and times as text, which is what they are in JSON."""


yaml.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str, _Loader)


@dataclass
class Examples:
    components: Json
    """The document's schemas, by name."""
    paths: Json = field(default_factory=dict)
    """For a path that ends in a parameter, that parameter's example there and in every longer path."""
    schemas: Json = field(default_factory=dict)
    operations: Json = field(default_factory=dict)

    @classmethod
    def of_package(cls, components: Json) -> Self:
        examples = cls(components)
        for path in sorted(PACKAGE.rglob("examples.yaml")):
            for section, entries in yaml.load(path.read_bytes(), _Loader).items():
                getattr(examples, section).update(entries)
        return examples

    def add_to(self, operation: Json, method: str, path: str) -> None:
        own = self.operations.get(f"{method} {path}", {})
        for parameter in operation.get("parameters", ()):
            before, placeholder, _ = path.partition(f"{{{parameter['name']}}}")
            usual = self.paths.get(before + placeholder, _NOTHING) if placeholder else _NOTHING
            _set(parameter, own.get("parameters", {}).get(parameter["name"], usual))
        for media in operation.get("requestBody", {}).get("content", {}).values():
            _set(media, own.get("request", _NOTHING))
        for status, answer in operation["responses"].items():
            for media_type, media in answer.get("content", {}).items():
                if media_type == "application/json":
                    _set(media, self.of(media.get("schema", {}), own.get(int(status), _NOTHING)))
                else:
                    _set(media, own.get(media_type, _NOTHING))

    def of(self, schema: Json, given: Any = _NOTHING) -> Any:
        """An answer's example: what is given, over the example of its schema, with what both leave out filled in."""
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            usual = self.schemas.get(name, _NOTHING)
            if isinstance(usual, dict) and isinstance(given, dict):
                given = usual | given
            return self.of(self.components[name], usual if given is _NOTHING else given)
        if given is None:
            return None
        if "anyOf" in schema:
            return self.of(schema["anyOf"][0], given)
        if "items" in schema and (given is _NOTHING or isinstance(given, list)):
            items = [self.of(schema["items"], each) for each in ([_NOTHING] if given is _NOTHING else given)]
            return _NOTHING if _NOTHING in items else items
        if "properties" in schema and (given is _NOTHING or isinstance(given, dict)):
            return self._of_object(schema, {} if given is _NOTHING else given)
        return given

    def _of_object(self, schema: Json, given: Json) -> Any:
        """With nothing given, it has an example only if a part has one, as a list has by its items."""
        example, has_part = {}, bool(given)
        for name, part in schema["properties"].items():
            is_nullable = {"type": "null"} in part.get("anyOf", ())
            value = _NOTHING if is_nullable and name not in given else self.of(part, given.get(name, _NOTHING))
            has_part |= value is not _NOTHING
            if value is _NOTHING:
                is_plain_list = part.get("type") == "array" and "$ref" not in part.get("items", {})
                value = part.get("default", None if is_nullable else [] if is_plain_list else _NOTHING)
            if value is not _NOTHING:
                example[name] = value
        return example | {name: given[name] for name in given if name not in example} if has_part else _NOTHING


def _set(holder: Json, example: Any) -> None:
    if example is not _NOTHING:
        holder["example"] = example
