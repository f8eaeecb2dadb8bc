from collections.abc import Iterator
from typing import Any


def equal(what: str, found: Any, expected: Any) -> Iterator[str]:
    """Yields a sentence if they differ."""
    if isinstance(found, dict) and isinstance(expected, dict):
        differing = [key for key in found | expected if found.get(key) != expected.get(key)]
        found, expected = ({key: side.get(key) for key in differing} for side in (found, expected))
    if found != expected:
        yield f"{what}: found {str(found)[:300]}, expected {str(expected)[:300]}"
