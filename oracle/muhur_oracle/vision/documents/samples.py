"""Drawn documents of invented companies, for the demo, the tests and the benchmark. Each says that it is a sample."""

import io
import textwrap
import unicodedata
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import zxingcpp
from PIL import Image, ImageDraw, ImageFont
from stdnum.tr import vkn

Style = Literal["beside", "under", "inline"]
"""Where a value stands to its label."""

_SIZE = 20
_PITCH = 26


@dataclass(frozen=True)
class Company:
    title: str
    tax_number: str
    licence_number: str
    agency: str = "ÖRNEK SEYAHAT ACENTASI"
    started: date = date(2016, 4, 18)
    licensed: date = date(2022, 9, 5)


def invented_tax_number(first_nine: int) -> str:
    return f"{first_nine:09}{vkn.calc_check_digit(f'{first_nine:09}')}"


def tax_certificate(
    company: Company, newest_year: int, style: Style = "beside", *, barcode: str | None = None, font: str | None = None
) -> Image.Image:
    sheet = _Sheet((900, 520 if style == "beside" else 680), "#e4e4e4", font)
    sheet.write(330, 20, "VERGİ LEVHASI", 32)
    y = sheet.field(30, 100, "TİCARET ÜNVANI", company.title, style, 28)
    y = sheet.field(30, y + 24, "VERGİ TÜRÜ", "KURUMLAR", style, 28)
    y = sheet.field(30, y + 24, "İŞE BAŞLAMA TARİHİ", f"{company.started:%d.%m.%Y}", style, 28)
    sheet.write(30, y + 40, "VERGİ KİMLİK NO")
    x, y = (270, y + 16) if style != "under" else (30, y + 70)
    if style == "inline":
        sheet.write(x - 50, y + 24, f": {company.tax_number}")
    else:
        code = zxingcpp.create_barcode(barcode or company.tax_number, zxingcpp.BarcodeFormat.Code128)
        bars = Image.fromarray(np.array(zxingcpp.write_barcode_to_image(code, scale=2)))
        sheet.draw.rectangle((x, y, x + bars.width, y + 64), "white")
        sheet.image.paste(bars.resize((bars.width, 34)), (x, y + 4))
        sheet.write(x + 36, y + 42, " ".join(company.tax_number), 17)
    sheet.write(30, y + 90, "TAKVİM YILI")
    for row in range(2):
        sheet.write(60, y + 124 + 32 * row, str(newest_year - row))
    return sheet.marked()


def agency_licence(company: Company, style: Style = "beside", *, font: str | None = None) -> Image.Image:
    sheet = _Sheet((760, 480 if style == "beside" else 620), "#f6f3ee", font)
    sheet.draw.rectangle((0, 0, *sheet.image.size), outline="#d8322c", width=12)
    sheet.write(120, 40, "SEYAHAT ACENTASI İŞLETME BELGESİ", 28)
    y = sheet.field(40, 130, "BELGE NO", company.licence_number, style, 34)
    y = sheet.field(40, y + 4, "ÜNVANI", company.agency, style, 34)
    y = sheet.field(40, y + 4, "SAHİBİNİN ADI", company.title, style, 34)
    y = sheet.field(40, y + 50, "İlk Belge Alış Tarihi", f"{company.started:%d.%m.%Y}", style, 34)
    sheet.field(40, y + 4, "Düzenleme Tarihi", f"{company.licensed:%d.%m.%Y}", style, 34)
    return sheet.marked()


def as_file(image: Image.Image, file_format: str = "PNG") -> bytes:
    encoded = io.BytesIO()
    image.save(encoded, file_format)
    return encoded.getvalue()


class _Sheet:
    def __init__(self, size: tuple[int, int], paper: str, font: str | None) -> None:
        self.image, self._font = Image.new("RGB", size, paper), font
        self.draw = ImageDraw.Draw(self.image)

    def field(self, x: int, y: int, label: str, value: str, style: Style, letters: int) -> int:
        """Draw a label and its value, and return the y at which the next field can begin."""
        if style == "inline":
            rows = textwrap.wrap(f"{label} : {value}", letters + 20)
        else:
            self.write(x, y, label)
            rows = textwrap.wrap(value, letters)
            x, y = (x + 240, y) if style == "beside" else (x, y + _PITCH)
        for number, row in enumerate(rows):
            self.write(x, y + _PITCH * number, row)
        return y + _PITCH * len(rows)

    def write(self, x: float, y: float, text: str, size: int = _SIZE, ink: str = "#1c1c1c") -> None:
        if self._font:
            self.draw.text((x, y), text, ink, ImageFont.truetype(self._font, size))
            return
        # Pillow's own typeface is on every machine, but has no Turkish letters: their marks are drawn by hand.
        font, unit = ImageFont.load_default(size), size / 20
        for char in text:
            letter, *marks = list(unicodedata.normalize("NFD", char))
            if char == "ı":
                letter, width = " ", font.getlength("i")
                self.draw.line((x + width / 2, y + 10 * unit, x + width / 2, y + 19 * unit), ink, round(1.6 * unit))
            else:
                width = font.getlength(letter)
            self.draw.text((x, y), letter, ink, font)
            middle, top = x + width / 2, y + (1 if letter.isupper() else 5) * unit
            for mark in marks:
                for shift in {"\u0307": (0,), "\u0308": (-3, 3)}.get(mark, ()):
                    self.draw.circle((middle + shift * unit, top + unit), 1.1 * unit, ink)
                if mark == "\u0306":
                    self.draw.arc(
                        (middle - 4 * unit, top - 3 * unit, middle + 4 * unit, top + 3 * unit), 0, 180, ink, 2
                    )
                if mark == "\u0327":
                    self.draw.line((middle + unit, y + 19 * unit, middle - unit, y + 23 * unit), ink, 2)
            x += width + 0.4 * unit

    def marked(self) -> Image.Image:
        self.write(self.image.width - 220, self.image.height - 50, "ÖRNEK / SAMPLE", ink="#a4262c")
        return self.image
