import pytest
import rfc8785
from hypothesis import example, given, settings
from hypothesis import strategies as st

from muhur_oracle.ledger.entry import canonical

texts = st.text(st.characters(max_codepoint=127)) | st.text(st.characters(exclude_categories=()))
edges = st.sampled_from([2**53 - 1, 2**53, 1 - 2**53, -(2**53)])
values = st.recursive(
    st.none() | st.booleans() | st.integers() | edges | texts,
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(texts, inner),
    max_leaves=12,
)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(values)
@example({"\U0001f600": 1, "\uffff": 2})
@example({"a": "".join(map(chr, range(256))) + "\u2028ğ"})
@example({1: "a key that is no text"})
@example(["\ud800"])
def test_canonical_json_is_exactly_that_of_rfc_8785(value):
    try:
        expected = rfc8785.dumps(value)
    except ValueError:
        with pytest.raises(ValueError):
            canonical(value)
    else:
        assert canonical(value) == expected


def test_a_float_has_no_canonical_form_however_deep_it_lies():
    with pytest.raises(ValueError, match="float"):
        canonical({"a": [{"b": 1.0}]})
