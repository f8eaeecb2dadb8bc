"""Typefaces for the wheels and for the print on the dial. With no font files it uses strokes and Pillow's own."""

import string
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.paint import Array
from muhur_oracle.vision.dials.strokes import stroke_digits

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont

GLYPH_HEIGHT = 40
RATINGS = ("Qn 1,5 m3/h", "Q3=2.5", "R100 H", "PN 16 bar", "T30", "90 C", "H-B V-A", "MAP 16", "DN 20", "ISO 4064")
_STROKE_FACES = 1500
_PHRASES = 2500
_FONT_SIZE = 56
_OTHER_SCRIPTS = ("АБВГДЕЖИКЛМНОПРСТФЧЭЯ", "水表公司自来制合格证号市国家计量器具")


class Lettering:
    """Draws digits and phrases. Each is seeded by its own number, so caching never changes a picture."""

    def __init__(self, fonts: Sequence[Path] = (), world_font: Path | None = None) -> None:
        """`world_font` has Cyrillic and Chinese letters, for print that is not Latin."""
        self._fonts: list[Font] = [ImageFont.load_default(_FONT_SIZE)]
        self._fonts += [ImageFont.truetype(path, _FONT_SIZE) for path in fonts]
        self._world_font = ImageFont.truetype(world_font, _FONT_SIZE) if world_font else None
        self._faces: dict[int, list[Array]] = {}
        self._phrases: dict[int, Array] = {}

    def digits(self, dice: Dice) -> list[Array]:
        """Ten masks of one size, `GLYPH_HEIGHT` tall."""
        number = dice.randrange(_STROKE_FACES) if dice.chance(0.55) else -1 - dice.randrange(len(self._fonts))
        if number not in self._faces:
            masks = stroke_digits(Dice(number), GLYPH_HEIGHT) if number >= 0 else _digits(self._fonts[-1 - number])
            self._faces[number] = [to_height(mask, GLYPH_HEIGHT) for mask in masks]
        return self._faces[number]

    def phrase(self, dice: Dice) -> Array:
        """A make, a rating or a serial number."""
        number = dice.randrange(_PHRASES)
        if number not in self._phrases:
            self._phrases[number] = to_height(self._invent(Dice(number)), GLYPH_HEIGHT)
        return self._phrases[number]

    def write(self, text: str, weight: int = 0) -> Array:
        return _write(text, self._fonts[0], weight)

    def _invent(self, dice: Dice) -> Array:
        font, kind = dice.choice(self._fonts), dice.random()
        if kind < 0.35:
            prefix = dice.choice(["", "", "", "00", "0000", "No ", "Z", "18 "])
            text = prefix + "".join(dice.choices(string.digits, k=dice.randint(4, 9)))
        elif kind < 0.6:
            text = dice.choice(RATINGS)
        elif kind < 0.8 and self._world_font:
            font = self._world_font
            text = "".join(dice.choices(dice.choice(_OTHER_SCRIPTS), k=dice.randint(2, 8)))
            text += dice.choice(["", "", "-15", f"{dice.randrange(9999):08}"])
        else:
            letters = dice.choice([string.ascii_uppercase, string.ascii_lowercase])
            text = "".join(dice.choices(letters, k=dice.randint(1, 12)))
        return _write(text, font, dice.choice([0, 0, 1, 2]))


def to_height(mask: Array, height: float, stretch: float = 1) -> Array:
    size = max(1, round(mask.shape[1] * stretch * height / mask.shape[0])), max(1, round(height))
    return cv2.resize(mask, size, interpolation=cv2.INTER_AREA if height < mask.shape[0] else cv2.INTER_LINEAR)


def _write(text: str, font: Font, weight: int = 0) -> Array:
    left, top, right, bottom = font.getbbox(text)
    image = Image.new("L", (int(right - left) + 12, int(bottom - top) + 12))
    ImageDraw.Draw(image).text((6 - left, 6 - top), text, fill=255, font=font, stroke_width=weight)
    mask = np.asarray(image)
    x, y, width, height = cv2.boundingRect(mask)
    return mask[y : y + height, x : x + width] if width else mask


def _digits(font: Font) -> list[Array]:
    masks = [to_height(_write(digit, font), GLYPH_HEIGHT) for digit in string.digits]
    spares = [max(mask.shape[1] for mask in masks) - mask.shape[1] for mask in masks]
    return [np.pad(mask, ((0, 0), (gap // 2, gap - gap // 2))) for mask, gap in zip(masks, spares, strict=True)]
