"""Why a condition is refused."""

MESSAGES = {
    "empty": "Write a condition, such as %(example)s.",
    "too_long": "A condition can have at most %(limit)s characters. Put long lists of values in a named list.",
    "too_deep": "Brackets and ! can nest at most %(limit)s deep.",
    "ends_early": "The condition ends too early. Add %(expected)s.",
    "unexpected": "%(found)s does not belong here. Write %(expected)s.",
    "open_quote": "This quote is never closed.",
    "unknown_field": "There is no field %(found)s. Did you mean %(nearest)s?",
    "unknown_list": "There is no list %(found)s. Make it first.",
    "unknown_value": "%(field)s is never %(found)s. Use one of: %(expected)s.",
    "wrong_operator": "%(field)s cannot be used with %(found)s. Use one of: %(expected)s.",
    "needs_number": "%(found)s is not a number. Write one with no quotes, such as 1500 or 99.90.",
    "needs_text": "Write a text in quotes here, such as 'Paycell'. It cannot be empty.",
    "needs_time": "%(found)s is not a time. Write one in quotes, such as '02:00'.",
    "needs_address": "%(found)s is not an IP address or block, such as '203.0.113.7' or '203.0.113.0/24'.",
    "needs_country": "%(found)s is not a country code. Use two capital letters, such as 'TR'.",
    "needs_pair": "Write a key and its value here, such as 'device=new'.",
    "empty_range": "Nothing lies in this range. Check its start and its end.",
    "needs_bin": "%(found)s is not a BIN. Write the first digits of a card's number, up to 8.",
    "needs_field": "This compares only numbers. Put a field in it.",
    "not_a_number_field": "%(field)s is not a number, so it cannot be calculated with or compared with one.",
    "too_many_terms": "A calculation can have at most %(limit)s numbers and fields.",
    "divides_by_zero": "This divides by zero.",
    "points_from_points": "A rule that gives points cannot read their total.",
    "bad_window": "A counter's window is between 1 second and %(limit)s days.",
}


class ConditionError(ValueError):
    """`position` counts characters from 1."""

    def __init__(self, code: str, position: int, **values: object) -> None:
        self.code, self.position, self.values = code, position, values
        super().__init__(f"At character {position}: {MESSAGES[code] % values}")
