"""Reading the service's OpenAPI document, and holding values against its schemas."""

from jsonschema import Draft202012Validator


def operations(document):
    """By method and path, such as `POST /events`."""
    paths = document["paths"].items()
    return {f"{method.upper()} {path}": operation for path, each in paths for method, operation in each.items()}


class Schemas:
    def __init__(self, document):
        self._components = _closed(document["components"])

    def faults(self, schema, value):
        """Why a value does not fit. A field that the schema does not name counts too."""
        whole = _closed(schema) | {"components": self._components}
        validator = Draft202012Validator(whole, format_checker=Draft202012Validator.FORMAT_CHECKER)
        return [f"{error.json_path}: {error.message}" for error in validator.iter_errors(value)]


def _closed(schema):
    if isinstance(schema, list):
        return [_closed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    closed = {"additionalProperties": False} if schema.get("type") == "object" and "properties" in schema else {}
    return closed | {word: _closed(part) for word, part in schema.items()}
