"""The row of wheels, as it would look with the dial lifted off."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.lettering import GLYPH_HEIGHT
from muhur_oracle.vision.dials.paint import Array, Colour, blank, blend, mix, panel, shade
from muhur_oracle.vision.dials.register import Register

# Given the wheels' positions, photographs of real wheels turned that far, each as ink (1) on paper (0).
WheelPhotos = Callable[[Dice, list[float]], list[Array]]


@dataclass(frozen=True)
class Look:
    paper: Colour
    ink: Colour
    decimal_paper: Colour
    decimal_ink: Colour
    pitch: int
    height: int
    digit_width: float  # of the pitch
    digit_height: float  # of the height
    slack: float  # how far a wheel may sit from where its gears should hold it, in digits

    @property
    def has_red_wheels(self) -> bool:
        return (self.decimal_paper, self.decimal_ink) != (self.paper, self.ink)


def random_look(dice: Dice, pitch: int, clear: bool) -> Look:
    red = dice.red()
    if dice.chance(0.76):
        paper, ink = dice.grey(205 if clear else 150, 252), dice.grey(5, 35 if clear else 75)
        faded = mix(red, paper, 0 if clear else dice.uniform(0, 0.5))
        options = [(paper, faded), (mix(red, paper, dice.uniform(0.1, 0.6)), ink), (red, paper), (paper, ink)]
        [decimals] = dice.choices(options, [70, 12, 6, 0 if clear else 12])
    else:
        paper, ink = dice.grey(8, 60), dice.grey(200 if clear else 150, 255)
        options = [
            (shade(red, dice.uniform(0.7 if clear else 0.3, 1)), ink),
            (paper, mix(red, ink, 0.2)),
            (ink, red),
            (paper, ink),
        ]
        [decimals] = dice.choices(options, [68, 12, 8, 0 if clear else 12])
    tallness = dice.uniform(1.3, 1.6) if clear else dice.uniform(1.05, 2.0)
    digit_height = min(dice.uniform(0.62, 0.75) if clear else dice.uniform(0.4, 0.88), 1.3 / tallness)
    shape = dice.uniform(0.5, 0.7) if clear else dice.spread(0.34, 0.85)
    digit_width = max(0.26, min(dice.uniform(0.56, 0.72), digit_height * tallness * shape))
    slack = 0.01 if clear else dice.choice([0.015, 0.03, 0.06, 0.1])
    return Look(paper, ink, *decimals, pitch, round(pitch * tallness), digit_width, digit_height, slack)


def printed_ink(dice: Dice, register: Register, look: Look, glyphs: list[Array]) -> Array:
    """The digits on their drums, as coverage from 0 to 1."""
    step = round(GLYPH_HEIGHT * dice.uniform(1.12, 1.6))
    glyph_width = glyphs[0].shape[1]
    tape = np.zeros((step * 16, glyph_width + 4), np.uint8)
    for place in range(16):
        tape[place * step : place * step + GLYPH_HEIGHT, 2:-2] = glyphs[(place - 3) % 10]
    if dice.chance(0.2):
        tape = cv2.dilate(tape, np.ones((2, 2), np.uint8))

    parallax = dice.gauss(0, look.slack * 1.1)
    positions = np.array([at + parallax + dice.gauss(0, look.slack) for at in register.positions])
    if look.slack > 0.02 and dice.chance(0.2):
        positions += _mistimed(dice, register)
    curve = dice.uniform(0.3, 1.5)
    rows = np.arcsin(np.linspace(-0.5, 0.5, look.height) * curve) / curve * GLYPH_HEIGHT / look.digit_height
    map_y = rows[:, None] + np.repeat((positions + 3) * step + GLYPH_HEIGHT / 2, look.pitch)
    columns = np.linspace(-0.5, 0.5, look.pitch) + np.clip(dice.gauss(0, look.slack * 1.3), -0.13, 0.13)
    map_x = np.tile(columns * glyph_width / look.digit_width + glyph_width / 2 + 1.5, (look.height, len(positions)))
    if look.height * look.digit_height < GLYPH_HEIGHT / 2:
        tape = cv2.blur(tape, (3, 3))
    ink: Array = cv2.remap(tape, map_x.astype(np.float32), map_y.astype(np.float32), cv2.INTER_LINEAR)
    return ink * np.float32(1 / 255)


def _mistimed(dice: Dice, register: Register) -> list[float]:
    """Worn gears start a wheel before its neighbour has left 9, or finish it after the neighbour has reached 0."""
    errors = []
    for right in register.positions[1:]:
        early, late = dice.uniform(0, 0.6) * (10 - right), -dice.uniform(0, 0.35) * (1 - right)
        errors.append(early if right >= 9 else late if right < 1 and dice.chance(0.4) else 0)
    return [*errors, 0]


def photographed_ink(dice: Dice, register: Register, look: Look, photos: WheelPhotos) -> Array:
    inset = round(look.pitch * dice.uniform(0, 0.12))
    size = look.pitch - 2 * inset, look.height
    wheels = [cv2.resize(photo, size) for photo in photos(dice, register.positions)]
    return np.hstack([np.pad(wheel, ((0, 0), (inset, inset))) for wheel in wheels])


def draw_wheels(dice: Dice, register: Register, look: Look, ink: Array) -> Array:
    height, width = ink.shape
    split = register.whole * look.pitch
    paper, colours = blank(width, height, look.paper), blank(width, height, look.ink)
    paper[:, split:], colours[:, split:] = look.decimal_paper, look.decimal_ink
    worn = look.slack > 0.02
    if worn and dice.chance(0.15):  # the decimal drums are another part, set a little higher or lower
        ink[:, split:] = np.roll(ink[:, split:], round(height * dice.around(0.08)), axis=0)
    if worn and dice.chance(0.35):
        ink = ink * np.clip(dice.clouds(width, height, look.pitch * dice.spread(0.15, 1.5)) * 0.22 + 0.75, 0.25, 1)
    row = blend(paper, colours, ink)
    if worn and dice.chance(0.2):
        row = _glossed(dice, row, look)
    _draw_gaps(dice, row, look)
    if dice.chance(0.35):
        _draw_graduations(dice, row, look, look.decimal_ink if register.decimals else look.ink)
    drum = 1 - dice.uniform(0, 0.55) * (np.linspace(-1, 1, height) + dice.around(0.4)) ** 2 / 1.5
    uneven = np.repeat([1 + dice.gauss(0, look.slack * 0.6) for _ in register.digits], look.pitch)
    light = np.outer(drum, uneven).astype(np.float32)
    return cv2.multiply(row, cv2.merge([light] * 3), dtype=cv2.CV_8U)


def _glossed(dice: Dice, row: Array, look: Look) -> Array:
    """The flash shows as a short bright line at the same height on every drum."""
    height, width = row.shape[:2]
    down = np.exp(-(((np.linspace(0, 1, height) - dice.uniform(0.15, 0.85)) / dice.spread(0.02, 0.12)) ** 2))
    drums = np.sin(np.arange(width) * np.pi / look.pitch) ** 2
    across = drums * np.exp(-(((np.linspace(0, 1, width) - dice.random()) / dice.uniform(0.15, 0.8)) ** 2))
    return blend(row, (255, 255, 255), np.outer(down, across) * dice.uniform(0.3, 0.95))


def _draw_gaps(dice: Dice, row: Array, look: Look) -> None:
    """Between two wheels: a dark slit, or the carry pinion with its teeth."""
    height, width = row.shape[:2]
    half = look.pitch * dice.uniform(0.01, max(0.03, (0.9 - look.digit_width) / 2))
    gap = mix(look.paper, dice.grey(0, 50), dice.uniform(0.15, 1))
    fan = look.pitch * dice.around(0.1) if dice.chance(0.4) else 0  # from close by, the gaps are seen at an angle
    teeth = dice.grey(0, 70) if dice.chance(0.35) else dice.grey(120, 240)
    toothed, tooth, lean = dice.chance(0.5), height / dice.uniform(2, 6), look.pitch * dice.around(0.04)
    slit = dice.chance(0.35)
    for x in np.linspace(-fan, width + fan, width // look.pitch + 1) + lean:
        panel(row, (x - half, -1, x + half, height), gap)
        if toothed:
            for y in np.arange(-dice.uniform(0, tooth), height, tooth):
                panel(row, (x - half * 0.8, y, x + half * 0.4, y + tooth * dice.uniform(0.35, 0.6)), teeth)
        if slit:
            panel(row, (x + half - look.pitch * 0.03, -1, x + half, height), shade(gap, 0.3))


def _draw_graduations(dice: Dice, row: Array, look: Look, colour: Colour) -> None:
    height, width = row.shape[:2]
    spacing, length = height / dice.uniform(3, 9), look.pitch * dice.uniform(0.1, 0.2)
    for y in np.arange(dice.uniform(0, spacing), height, spacing):
        panel(row, (width - length - 2, y, width - 2, y + spacing * 0.3), colour)
