"""What the command line has lost."""

from itertools import zip_longest

from tests.promises.losses.schemas import Schemas


def lost(released, today):
    for command, old in released.items():
        if command not in today:
            yield f"{command}: is gone"
            continue
        new = today[command]
        for before, now in zip_longest(old["arguments"], new["arguments"]):
            yield from _of_parameter(before, now, f"{command} {(before or now)['name'].upper()}")
        for option in old["options"] | new["options"]:
            yield from _of_parameter(old["options"].get(option), new["options"].get(option), f"{command} {option}")


def _of_parameter(old, new, where):
    if new is None:
        yield f"{where}: is gone"
        return
    if new.get("required") and not (old or {}).get("required"):
        yield f"{where}: is now required"
    if old is None:
        return
    if old.get("is_flag") != new.get("is_flag"):
        yield f"{where}: {'now needs a value' if old.get('is_flag') else 'no longer takes a value'}"
    for variable in sorted(set(old.get("variables", ())) - set(new.get("variables", ()))):
        yield f"{where}: no longer reads {variable}"
    yield from Schemas(old["value"], new["value"]).of_input(old["value"], new["value"], where)
