"""What the API no longer says of the records that a release stored."""

WORDING = {"sentence", "message", "explanation"}
"""These are written anew for each answer, and may be worded better."""


def lost(released, today, where, moving=()):
    """Fields may be added. Those in `moving` must be there, with any value."""
    if isinstance(released, dict) and isinstance(today, dict):
        for name, value in released.items():
            if name not in today:
                yield f"{where}.{name}: is gone"
            elif name not in moving and name not in WORDING:
                yield from lost(value, today[name], f"{where}.{name}")
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        for place, pair in enumerate(zip(released, today, strict=True)):
            yield from lost(*pair, f"{where}[{place}]")
    elif released != today:
        yield f"{where}: was {released!r}, and is {today!r}"
