"""The importer's errors as pages show them: in the reader's language, and naming the page's own options."""

from muhur.base.refusals import N_
from muhur.core.tables.service import RefusedRow
from muhur.core.web.phrasing import Phrasing
from muhur_oracle.tables import TableError, limits

CAUSES = {
    "ambiguous_date": N_("This may be day first or month first. Choose the order of dates under Options."),
    "ambiguous_number": N_("This may be a fraction or thousands. Choose the decimal mark under Options."),
    "bad_encoding": N_(
        "The file's letters cannot be read. Save it as CSV UTF-8, or choose its encoding under Options."
    ),
    "bad_json": N_("This is not valid JSON. Mend it, or export the file again."),
    "bad_quotes": N_("A quoted cell does not end. Close its double quote. The file may be cut off."),
    "bad_workbook": N_("The file is cut off, damaged or no xlsx workbook. Save it again as xlsx or CSV."),
    "card_number": N_(
        "A full card number is never taken. Put your own token in card, and the first digits in cardBin."
    ),
    "column_twice": N_("This column is there twice. Remove one."),
    "contrary": N_("This does not fit what is chosen under Options. Mend the value or the option."),
    "cut_off": N_("The last row alone has too few cells, so the file may be cut off. If it is whole, add a line end."),
    "empty": N_("No file arrived, or the file is empty. Choose a file."),
    "extra_cells": N_(
        "The row has more cells than the header. Put double quotes around a value that holds the separator."
    ),
    "far_date": N_("The year must lie between 1970 and 2999."),
    "greater_than_equal": N_("This must be %(ge)s or more."),
    "id_twice": N_("Another row has this too, with other details. Keep one of them."),
    "key_twice": N_("The key %(key)s has two values. Keep one."),
    "lacks_columns": N_("The header lacks %(wanted)s. It has %(found)s. Add or rename columns."),
    "less_than_equal": N_("This must be %(le)s or less."),
    "line_too_long": N_("The line is longer than the limit of %(characters)s characters."),
    "missing": N_("The value is missing. Fill it in or remove the row."),
    "negative": N_("This cannot be negative."),
    "not_a_bin": N_("A BIN is a card's first 6 to 8 digits."),
    "not_a_boolean": N_("This is not a yes or a no. Write true or false, 1 or 0, evet or hayır."),
    "not_a_choice": N_("Use one of these: %(choices)s."),
    "not_a_country": N_("A country is two letters, such as TR."),
    "not_a_date": N_("That is not a date. Write it as 2026-03-12 or 12.03.2026."),
    "not_a_number": N_("This is not a number. Write it like 1234,50 or 1234.50, with no unit."),
    "not_a_table": N_("The file is damaged or is not a table. Use CSV, JSON, JSON Lines or xlsx."),
    "not_a_time": N_("This is not a time of day. Write it like 02:30."),
    "not_an_address": N_("This is not an IPv4 or IPv6 address."),
    "not_flat": N_("Each row must be a JSON object of single values."),
    "not_pairs": N_("Write pairs such as device=new;ip_risk=high."),
    "not_text": N_("This holds a character that is not text. Remove it."),
    "not_whole": N_("This is not a whole number. Remove its fraction."),
    "old_workbook": N_("The file is an old .xls workbook or has a password. Save it as xlsx or CSV, with no password."),
    "rival_sheets": N_("Several sheets have these columns. Keep one in the file."),
    "spoilt": N_("A spreadsheet has spoilt this value. Format the column as text and enter it again."),
    "string_pattern_mismatch": N_("Use up to 60 letters, digits, dashes and underscores, with no spaces."),
    "string_too_long": N_("This can have at most %(max_length)s characters."),
    "too_deep": N_("The JSON is nested deeper than the limit of %(limit)s."),
    "too_many_bytes": N_("The file is larger than the limit of %(megabytes)s MB."),
    "too_many_columns": N_("The header has more than the limit of %(columns)s columns."),
    "too_many_digits": N_("This can have at most %(most)s digits on each side of the decimal mark."),
    "too_many_keys": N_("This can have at most %(most)s keys."),
    "too_many_rows": N_("The file has more than the limit of %(rows)s rows. Split it."),
    "uncalculated": N_("This formula has no saved result. Open the file in a spreadsheet, and save it again."),
    "unpacks_too_large": N_("The workbook unpacks to more than the limit of %(unpacked)s MB. Split it."),
}
_LIMITS = {
    "characters": limits.MAX_LINE_LENGTH,
    "columns": limits.MAX_COLUMNS,
    "limit": limits.MAX_NESTING,
    "megabytes": limits.MAX_BYTES // 10**6,
    "rows": limits.MAX_ROWS,
    "unpacked": limits.MAX_UNPACKED_BYTES // 10**6,
}


def cause(say: Phrasing, error: TableError) -> str | None:
    """The error's cause in the reader's language. None if it has no translation."""
    if isinstance(error, RefusedRow):
        return say.sentence(error.refusal.message, error.refusal.values)
    if error.code in CAUSES:
        return say.sentence(CAUSES[error.code], {name: say.number(n) for name, n in _LIMITS.items()} | error.details)
    return None
