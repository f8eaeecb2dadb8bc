"""The language of no-code rules: parsing, checking, evaluating and explaining them."""
