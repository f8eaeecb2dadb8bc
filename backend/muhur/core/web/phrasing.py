"""Sentences, numbers, money and times as one language writes them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Context, Decimal
from typing import Any

from babel import dates, numbers
from babel.units import format_unit

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.core.chain.deployment import Token
from muhur.core.web.language import translations

Moment = datetime | date | int | str
_TO_THE_CENT = re.compile(r"-?[0-9]{1,20}\.[0-9]{2}")
_NAMES_TEXT = re.compile(r"rule|shadow|action|serial|(.*_)?(id|name|text)")


@dataclass(frozen=True)
class Phrasing:
    platform: Platform
    language: str

    def sentence(self, message: str, values: Mapping[str, object] | None = None) -> str:
        """A translated sentence.

        A value named `…amount` is deposit-token units, shown in whole kuruş: a `debt_amount` is rounded up, and any
        other down. One named `…_at` is shown as a day, `…_time` to the minute, and `…_word` is a word's code.
        """
        shown = {name: self._value(name, value) for name, value in (values or {}).items()}
        return translations(self.language).gettext(message) % shown

    def word(self, code: str, /, **values: object) -> str:
        message = self.platform.words.get(code)
        return code.rpartition(".")[2] if message is None else self.sentence(message, values)

    def reason(self, reason: Mapping[str, Any]) -> str:
        """A decision's reason as a sentence. A reason with no values uses `signal.<code>.bare` if that exists.

        A value `hours` is also given as `span`, in the unit that suits its length. A value with two decimals is
        written as the language writes sums, unless its name says that it is an id or someone's text.
        """
        code, values = f"signal.{reason['signal']}", dict(reason.get("values", {}))
        for name, value in values.items():
            if not _NAMES_TEXT.fullmatch(name) and _TO_THE_CENT.fullmatch(str(value)):
                values[name] = self.amount(Decimal(value))
        if (hours := str(values.get("hours"))).isdecimal():
            values["span"] = dates.format_timedelta(int(hours) * 3600, threshold=1.5, locale=self._locale)
        return self.word(f"{code}.bare" if not values and f"{code}.bare" in self.platform.words else code, **values)

    def number(self, value: int | Decimal) -> str:
        return numbers.format_decimal(value, locale=self._locale, decimal_quantization=False)

    def amount(self, value: Decimal) -> str:
        """An amount of a currency or another unit, with no decimals if it is whole, and otherwise with two."""
        pattern = "#,##0" if value == value.to_integral_value() else "#,##0.00"
        return numbers.format_decimal(value, pattern, self._locale)

    def money(self, units: int | str) -> str:
        return self.exact_money(self._token.rounded_down(int(units)))

    def money_due(self, units: int | str) -> str:
        return self.exact_money(self._token.rounded_up(int(units)))

    def exact_money(self, units: int | str) -> str:
        token = self._token
        amount = Decimal(units).scaleb(-token.decimals, Context(prec=80))
        whole, _, fraction = f"{amount:f}".partition(".")
        group, point = numbers.get_group_symbol(self._locale), numbers.get_decimal_symbol(self._locale)
        return f"{int(whole):,}".replace(",", group) + f"{point}{fraction.rstrip('0'):0<2}\xa0{token.symbol}"

    def day(self, moment: Moment, pattern: str = "d MMM y") -> str:
        local = self._local(moment)
        return dates.format_date(local.date() if isinstance(local, datetime) else local, pattern, self._locale)

    def time(self, moment: Moment) -> str:
        return dates.format_datetime(self._local(moment), "d MMM y, HH:mm", locale=self._locale)

    def span(self, length: int | datetime) -> str:
        """So many seconds, or the time between a moment and now, in the one unit that suits it."""
        seconds = length if isinstance(length, int) else abs((length - clock.now()).total_seconds())
        is_whole = seconds > 0 and seconds % 3600 == 0
        if seconds >= 72 * 3600 or (is_whole and seconds % 86_400 == 0):
            count, unit = seconds / 86_400, "day"
        else:
            count, unit = (seconds / 3600, "hour") if is_whole or seconds >= 7200 else (max(seconds / 60, 1), "minute")
        return format_unit(round(count), f"duration-{unit}", locale=self._locale)

    @property
    def _token(self) -> Token:
        return self.platform.chain.deployment.token

    @property
    def _locale(self) -> str:
        return "en_GB" if self.language == "en" else self.language

    def _local(self, moment: Moment) -> datetime | date:
        if isinstance(moment, str):
            moment = int(moment) if moment.isdigit() else datetime.fromisoformat(moment)
        if isinstance(moment, int):
            moment = datetime.fromtimestamp(moment, UTC)
        return moment.astimezone(self.platform.settings.timezone) if isinstance(moment, datetime) else moment

    def _value(self, name: str, value: object) -> object:
        if name.endswith("amount") and isinstance(value, int | str):
            return self.money_due(value) if name == "debt_amount" else self.money(value)
        if name.endswith("_at") and isinstance(value, date | int | str):
            return self.day(value)
        if name.endswith("_time") and isinstance(value, date | int | str):
            return self.time(value)
        if name.endswith("_word"):
            return self.word(str(value))
        return value
