import json
from copy import deepcopy
from itertools import pairwise

import jsonpatch
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.ledger import bodies, patches
from muhur_oracle.ledger.entry import canonical
from muhur_oracle.ledger.packing import unpack

names = st.sampled_from(["a", "b", "", "0", "~1", "a/b", "ğ", "😀", "\uffff"])
values = st.recursive(
    st.none() | st.booleans() | st.integers(2, 5) | names,
    lambda inner: st.lists(inner, max_size=8) | st.dictionaries(names, inner, max_size=3),
    max_leaves=12,
)


def edited(value, dice):
    """The value with a few things in it added, removed, moved or edited."""
    if isinstance(value, dict):
        return {name: edited(part, dice) for name, part in value.items() if dice.random() < 0.9}
    if not isinstance(value, list):
        return value if dice.random() < 0.7 else "other"
    items = [edited(item, dice) if dice.random() < 0.05 else item for item in value]
    for _ in range(dice.randrange(4)):
        taken = [items.pop(dice.randrange(len(items)))] if items and dice.random() < 0.7 else ["new"]
        place = dice.randint(0, len(items))
        items[place:place] = taken * dice.randrange(3)
    return items


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(st.dictionaries(names, values), st.dictionaries(names, values), st.randoms(use_true_random=True))
def test_a_patch_gives_the_new_body_here_and_in_another_reader_of_rfc_6902(first, unrelated, dice):
    versions = [first | {"long": [str(dice.randrange(60)) for _ in range(40)]}]
    for _ in range(3):
        versions.append(edited(versions[-1], dice))
    versions.append(unrelated)
    untouched, steps = deepcopy(versions), []
    for before, after in pairwise(versions):
        steps += (patch := patches.between(before, after))
        assert canonical(patches.applied(before, patch)) == canonical(after)
        assert canonical(patches.applied(versions[0], steps)) == canonical(after)
        assert jsonpatch.apply_patch(*json.loads(json.dumps([before, patch]))) == after
    assert versions == untouched


def test_a_small_change_of_a_long_list_is_a_short_patch():
    items = [f"card {number}" for number in range(50_000)]
    for after, steps in (
        ([*items, "new"], 1),
        (items[1:], 1),
        ([*items[:9], *items[10:40_000], *items[40_001:], "new"], 3),
        ([items[-1], *items[:-1]], 2),
        ([*items[1:], items[0]], 2),
        (items[::-1], 1),
    ):
        assert len(patches.between({"list": items}, {"list": after})) == steps


@pytest.mark.parametrize(
    "step",
    [
        None,
        {"op": ["add"], "path": "/a", "value": 1},
        {"op": "move", "from": "/a", "path": "/b"},
        {"op": "add", "path": "/a"},
        {"op": "remove", "path": "/a", "value": 1},
        *({"op": "add", "path": path, "value": 1} for path in (5, "", "a", "/~2", "/a/-", "/a/01", "/a/3", "/a/0/0")),
        *({"op": "remove", "path": path} for path in ("/b", "/a/2", "/a/-1", "/b/c")),
        {"op": "replace", "path": "/b", "value": 1},
    ],
)
def test_a_step_that_is_malformed_or_does_not_fit_is_refused(step):
    with pytest.raises(patches.PatchError, match="step 1"):
        patches.applied({"a": ["x", "y"]}, [step])


def test_the_verifier_knows_every_version_whole_and_keeps_only_the_last_few():
    kept, versions = bodies.Bodies(), [{"items": list(map(str, range(9 + count)))} for count in range(40)]
    for number, body in enumerate(versions):
        kept.add(number, body, patches.between(versions[number - 1], body) if number % 25 else None)
    assert [unpack(kept.packed(number)) for number in range(40)] == versions
    assert len(kept._last_added) == len(kept._last_used) == bodies.KEPT_VERSIONS
