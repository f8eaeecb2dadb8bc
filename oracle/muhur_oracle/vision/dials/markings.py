"""Everything on a dial that is not the counter. Each marking fills the box that it is given."""

import math

import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.lettering import Lettering, to_height
from muhur_oracle.vision.dials.paint import Array, Box, Colour, Point, disc, line, panel, polygon, stamp


def draw_pointer_dial(dice: Dice, canvas: Array, box: Box, ink: Colour, lettering: Lettering) -> None:
    centre, radius = _inscribed(box)
    if dice.chance(0.7):
        disc(canvas, centre, radius, ink, radius * 0.04)
    glyphs = lettering.digits(dice) if dice.chance(0.6) else None
    for digit in range(10):
        angle = digit * math.tau / 10 - math.pi / 2
        if glyphs:
            glyph, (x, y) = to_height(glyphs[digit], radius * 0.32), _towards(centre, radius * 0.75, angle)
            stamp(canvas, glyph, x - glyph.shape[1] / 2, y - glyph.shape[0] / 2, ink)
        else:
            line(canvas, [_towards(centre, radius * reach, angle) for reach in (0.72, 1)], ink, radius * 0.06)
    colour, angle = dice.red() if dice.chance(0.85) else ink, dice.uniform(0, math.tau)
    hub = radius * dice.uniform(0.25, 0.45)
    disc(canvas, centre, hub, colour)
    outline = [(hub * 0.7, angle - 1.5), (radius * 0.9, angle), (hub * 0.7, angle + 1.5)]
    polygon(canvas, [_towards(centre, *point) for point in outline], colour)


def draw_leak_star(dice: Dice, canvas: Array, box: Box) -> None:
    centre, radius = _inscribed(box)
    if dice.chance(0.5):
        disc(canvas, centre, radius, dice.grey(40, 220))
    arms, start = dice.choice([3, 6, 6, 8, 12]), dice.random()
    colour = dice.grey(5, 50) if dice.chance(0.7) else dice.colour()
    for arm in range(arms):
        line(
            canvas, [centre, _towards(centre, radius * 0.8, start + arm * math.tau / arms)], colour, radius * 1.7 / arms
        )
    disc(canvas, centre, radius * dice.uniform(0.2, 0.5), colour)


def draw_barcode(dice: Dice, canvas: Array, box: Box, ink: Colour) -> None:
    x, top, right, bottom = box
    bar = (right - x) / dice.uniform(35, 90)
    while x < right:
        width = bar * dice.choice([0.4, 0.4, 1, 2])
        panel(canvas, (x, top, x + width, bottom), ink)
        x += width + bar * dice.choice([1.2, 2, 3])


def draw_badge(dice: Dice, canvas: Array, box: Box, ink: Colour, lettering: Lettering) -> None:
    """An approval mark or a sticker."""
    centre, radius = _inscribed(box)
    kind = dice.random()
    if kind < 0.4:
        disc(canvas, centre, radius, dice.grey(200, 255) if dice.chance(0.6) else dice.colour())
    elif kind < 0.7:
        disc(canvas, centre, radius, ink, radius * 0.1)
    else:
        panel(canvas, box, ink, radius * 0.4, radius * 0.1)
    phrase = lettering.phrase(dice)
    mark = to_height(phrase[:, : phrase.shape[0] * dice.randint(2, 3)], radius * 0.55)
    stamp(canvas, mark, centre[0] - mark.shape[1] / 2, centre[1] - mark.shape[0] / 2, ink)


def cubic_metres(lettering: Lettering, weight: int) -> Array:
    letter = to_height(lettering.write("m", weight), 28)
    power = to_height(lettering.write("3", weight), 22)
    return np.hstack([np.pad(letter, ((12, 0), (0, 2))), np.pad(power, ((0, 18), (0, 0)))])


def _inscribed(box: Box) -> tuple[Point, float]:
    return ((box[0] + box[2]) / 2, (box[1] + box[3]) / 2), (box[2] - box[0]) / 2


def _towards(centre: Point, distance: float, angle: float) -> Point:
    return centre[0] + distance * math.cos(angle), centre[1] + distance * math.sin(angle)
