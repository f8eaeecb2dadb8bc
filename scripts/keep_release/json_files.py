"""JSON that reads well in a diff: whatever fits on a line is written on one."""

import json
from pathlib import Path
from typing import Any

WIDTH = 120


def write(file: Path, value: Any) -> None:
    file.write_text(_laid_out(value, "", 0) + "\n", encoding="utf-8")


def _laid_out(value: Any, indent: str, taken: int) -> str:
    line, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if len(indent) + taken + len(line) < WIDTH or not isinstance(value, dict | list) or not value:
        return line
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner, 0) for item in value) + f"\n{indent}]"
    labelled = ((json.dumps(name, ensure_ascii=False) + ": ", item) for name, item in value.items())
    rows = (inner + label + _laid_out(item, inner, len(label)) for label, item in labelled)
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
