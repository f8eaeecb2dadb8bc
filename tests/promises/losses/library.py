"""What a Python package has lost, as `scripts.keep_release.library` describes it."""

import ast
from itertools import count

from tests.promises.losses.schemas import Schemas


def lost(released, today):
    for module, names in released.items():
        if module not in today:
            yield f"{module}: is gone"
            continue
        for name, old in names.items():
            if name in today[module]:
                yield from _of_name(old, today[module][name], f"{module}.{name}")
            else:
                yield f"{module}.{name}: is gone"


def _of_name(old, new, where):
    if "call" in old:
        yield from _of_call(old["call"], new["call"], where) if "call" in new else [f"{where}: cannot be called"]
    elif not old and "call" in new:
        yield f"{where}: must now be called"
    if old.get("is_async") != new.get("is_async"):
        yield f"{where}: is {'no longer' if old.get('is_async') else 'now'} awaited"
    yield from (f"{where}: is no longer a {base}" for base in old.get("bases", ()) if base not in new.get("bases", ()))
    yield from (f"{where}: lacks {item!r}" for item in old.get("holds", ()) if item not in new.get("holds", ()))
    if "value" in old and old["value"] != new.get("value"):
        yield f"{where}: is no longer {old['value']}"
    if "limit" in old and new.get("limit", 0) < old["limit"]:
        yield f"{where}: is now below {old['limit']}"
    if "takes" in old and "takes" in new:
        yield from Schemas(old["takes"], new["takes"]).of_input(old["takes"], new["takes"], where)


class Call:
    def __init__(self, text):
        given = ast.parse(f"def call{text}: ...").body[0].args
        self.by_place = [each.arg for each in (*given.posonlyargs, *given.args)]
        self.by_name = [each.arg for each in (*given.args, *given.kwonlyargs)]
        self.takes_more = {"*args": given.vararg, "**kwargs": given.kwarg}
        defaults = [
            *zip(reversed(self.by_place), reversed(given.defaults), strict=False),
            *zip((each.arg for each in given.kwonlyargs), given.kw_defaults, strict=True),
        ]
        self.defaults = {name: ast.unparse(default) for name, default in defaults if default}
        self.names = list(dict.fromkeys(self.by_place + self.by_name))


def _of_call(old_text, new_text, where):
    old, new = Call(old_text), Call(new_text)
    # A parameter that could only be given by place may have another name now.
    renamed = {was: now for was, now in zip(old.by_place, new.by_place, strict=False) if was not in old.by_name}
    for name in old.names:
        now = renamed.get(name, name)
        if now not in new.names:
            yield f"{where}: the parameter {name} is gone"
        elif name in old.by_name and name not in new.by_name:
            yield f"{where}: {name} can no longer be given by name"
        elif name in old.by_place and (now, old.by_place.index(name)) not in zip(new.by_place, count(), strict=False):
            yield f"{where}: {name} has lost its place"
        elif name in old.defaults and now in new.defaults and old.defaults[name] != new.defaults[now]:
            yield f"{where}: the default of {name} is no longer {old.defaults[name]}"
    required = {renamed.get(name, name) for name in old.names if name not in old.defaults}
    yield from (f"{where}: {name} is now required" for name in new.names if name not in {*new.defaults, *required})
    yield from (f"{where}: {more} is gone" for more, had in old.takes_more.items() if had and not new.takes_more[more])
