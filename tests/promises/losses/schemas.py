"""What a JSON Schema has lost, by structure alone: references are followed, and names and prose are ignored."""

import math
from functools import reduce

LOWER_LIMITS = ("minLength", "minItems", "minProperties")
UPPER_LIMITS = ("maxLength", "maxItems", "maxProperties")
EXACT_LIMITS = ("pattern", "format", "multipleOf", "uniqueItems", "allOf", "not")
"""Two of these cannot be ranked, so any other than the released one counts as tighter."""
TYPES = ("null", "boolean", "number", "string", "array", "object")


class Schemas:
    """Compares schemas of a released document with those of today's. Each loss is yielded as a sentence."""

    def __init__(self, released, today):
        self._released, self._today, self._entered = released, today, set()

    def of_input(self, old, new, where):
        """All that the old schema took must still be taken, with the same defaults."""
        olds, news = _forms(old, self._released), _forms(new, self._today)
        if old is not True and "default" in old and old["default"] != (new is not True and new.get("default")):
            yield f"{where}: the default is no longer {old['default']!r}"
        for form in olds:
            fitting = [each for each in news if _includes(each["type"], form["type"])]
            if not fitting:
                yield f"{where}: no longer takes {form['type']}"
            else:
                yield from self._fewest(self._input, form, fitting, where)

    def of_output(self, old, new, where):
        """All that the old schema gave must still be given, and in no type that a program has not met."""
        olds, news = _forms(old, self._released), _forms(new, self._today)
        for form in news:
            if not any(_includes(each["type"], form["type"]) for each in olds):
                yield f"{where}: may now be {form['type']}"
        for form in olds:
            if fitting := [each for each in news if _includes(form["type"], each["type"])]:
                yield from self._fewest(self._output, form, fitting, where)
            elif form["type"] != "null":
                yield f"{where}: is never {form['type']} any more"

    def _fewest(self, compare, old, candidates, where):
        """The losses against the alternative that fits best. A schema that contains itself is entered once."""
        results = []
        for new in candidates:
            pair = (compare.__name__, repr(old), repr(new))
            if pair in self._entered:
                return []
            self._entered.add(pair)
            results.append(list(compare(old, new, where)))
            self._entered.remove(pair)
        return min(results, key=len)

    def _input(self, old, new, where):
        if "enum" in new and "enum" not in old:
            yield f"{where}: now takes only {new['enum']}"
        yield from _lost_choices(old, new, where)
        yield from _tighter_limits(old, new, where)
        for name in sorted(set(new.get("required", ())) - set(old.get("required", ()))):
            yield f"{where}.{name}: is now required"
        if old.get("additionalProperties") is not False and new.get("additionalProperties") is False:
            yield f"{where}: now refuses other fields"
        yield from _lost_within(self.of_input, old, new, where)

    def _output(self, old, new, where):
        yield from _lost_choices(old, new, where)
        if "format" in old and old["format"] != new.get("format"):
            yield f"{where}: is no longer a {old['format']}"
        for name, field in new.get("properties", {}).items():
            if name in old.get("required", ()) and name not in new.get("required", ()) and "default" not in field:
                yield f"{where}.{name}: may now be absent"
        yield from _lost_within(self.of_output, old, new, where)


def _forms(schema, document):
    """A schema's alternatives, each with one type and no reference."""
    schema = {} if schema is True else schema
    rest = {word: value for word, value in schema.items() if word not in ("$ref", "anyOf", "oneOf", "const")}
    if "$ref" in schema:
        return _forms(reduce(dict.__getitem__, schema["$ref"].split("/")[1:], document) | rest, document)
    if alternatives := schema.get("anyOf") or schema.get("oneOf"):
        return [form for each in alternatives for form in _forms(rest | each, document)]
    if "const" in schema:
        rest["enum"] = [schema["const"]]
    types = schema.get("type", TYPES)
    return [rest | {"type": each} for each in ([types] if isinstance(types, str) else types)]


def _includes(wide, narrow):
    return wide == narrow or (wide, narrow) == ("number", "integer")


def _lost_choices(old, new, where):
    if "enum" in new:
        yield from (f"{where}: the value {each!r} is gone" for each in old.get("enum", ()) if each not in new["enum"])


def _lost_within(compare, old, new, where):
    for name, field in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from compare(field, new["properties"][name], f"{where}.{name}")
        else:
            yield f"{where}.{name}: is gone"
    for word, mark in (("items", "[]"), ("additionalProperties", ".*"), ("propertyNames", " (its keys)")):
        inner = old.get(word, True), new.get(word, True)
        if inner != (True, True) and False not in inner:
            yield from compare(*inner, where + mark)
    for pattern, field in old.get("patternProperties", {}).items():
        yield from compare(field, new.get("patternProperties", {}).get(pattern, True), f"{where}.*")
    for place, pair in enumerate(zip(old.get("prefixItems", ()), new.get("prefixItems", ()), strict=False)):
        yield from compare(*pair, f"{where}[{place}]")


def _tighter_limits(old, new, where):
    tighter = [word for word in LOWER_LIMITS if new.get(word, 0) > old.get(word, 0)]
    tighter += [word for word in UPPER_LIMITS if new.get(word, math.inf) < old.get(word, math.inf)]
    tighter += [word for word in EXACT_LIMITS if word in new and new[word] != old.get(word)]
    if old["type"] in ("integer", "number"):
        for words, sign in ((("minimum", "exclusiveMinimum"), 1), (("maximum", "exclusiveMaximum"), -1)):
            if _strictness(new, words, sign) > _strictness(old, words, sign):
                tighter += [word for word in words if word in new]
    yield from (f"{where}: {word} is now {new[word]!r}, and was {old.get(word)!r}" for word in tighter)
    if set(new.get("patternProperties", ())) - set(old.get("patternProperties", ())):
        yield f"{where}: its keys must now match {list(new['patternProperties'])}"


def _strictness(schema, words, sign):
    bounds = [(sign * schema[word], word.startswith("exclusive")) for word in words if word in schema]
    return max(bounds, default=(-math.inf, False))
