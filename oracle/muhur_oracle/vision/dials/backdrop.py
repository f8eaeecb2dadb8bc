"""What lies behind a meter: walls, tiles, clutter, pipes and its open lid."""

import math
from itertools import product

import cv2
import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.lettering import Lettering, to_height
from muhur_oracle.vision.dials.paint import (
    Array,
    Colour,
    Point,
    blank,
    blend,
    disc,
    line,
    mix,
    panel,
    polygon,
    shade,
    stamp,
)


def draw_wall(dice: Dice, width: int, height: int) -> Array:
    size = max(width, height)
    wall = blank(width, height, _dull(dice))
    wall = blend(
        wall, _dull(dice), np.clip(dice.clouds(width, height, size * dice.uniform(0.1, 0.6)) * 0.4 + 0.4, 0, 1)
    )
    if dice.chance(0.35):
        _draw_tiles(dice, wall)
    for _ in range(dice.choice([0, 2, 5, 12, 30])):
        x, y, reach = dice.uniform(0, width), dice.uniform(0, height), size * dice.spread(0.02, 0.4)
        points = [(x + dice.around(reach), y + dice.around(reach)) for _ in range(4)]
        if dice.chance(0.5):
            polygon(wall, points[: dice.randint(3, 4)], _dull(dice))
        else:
            line(wall, points[: dice.randint(2, 4)], _dull(dice), size * dice.spread(0.002, 0.03))
    grain = dice.clouds(width, height, size * dice.spread(0.006, 0.04))
    return blend(wall, _dull(dice), np.clip(grain * dice.spread(0.03, 0.4), 0, 1))


def draw_pipe(dice: Dice, canvas: Array, through: Point, angle: float, bore: float) -> None:
    """A round pipe across the whole picture, with nuts and sometimes a thread or braid."""
    along = np.array([math.cos(angle), math.sin(angle)])
    across = np.array([-along[1], along[0]])
    reach = max(canvas.shape) * 1.5

    def length(start: float, end: float, half: float, colour: Colour, facets: int) -> None:
        for facet in range(facets):
            near, far = (half * (2 * edge / facets - 1) for edge in (facet, facet + 1))
            outline = [(start, near), (end, near), (end, far), (start, far)]
            light = 0.4 + 0.8 * math.sin(math.pi * (facet + 0.7) / (facets + 0.8)) ** 2
            polygon(canvas, np.array([through + a * along + b * across for a, b in outline]), shade(colour, light))

    colour = _dull(dice)
    length(-reach, reach, bore / 2, colour, 11)
    if dice.chance(0.4):
        step, rib = bore * dice.uniform(0.12, 0.7), mix(colour, dice.grey(0, 255), 0.7)
        leans = dice.choice([[0.0], [0.0], [0.4], [0.5, -0.5]])
        for at, lean in product(np.arange(-25, 25) * step, leans):
            ends = [through + (at + side * lean * bore) * along + side * bore / 2 * across for side in (-1, 1)]
            line(canvas, np.array(ends), rib, step * 0.3)
    for side in (-1, 1, -1, 1):
        at = side * bore * dice.uniform(1.6, 4.5)
        metal = dice.choice([dice.grey(70, 200), shade((170, 135, 70), dice.uniform(0.5, 1.2))])
        length(at, at + side * bore * dice.uniform(0.4, 0.9), bore * dice.uniform(0.58, 0.8), metal, 3)


def draw_lid(dice: Dice, canvas: Array, centre: Point, radius: float) -> None:
    colour = dice.grey(10, 80, 0.25) if dice.chance(0.6) else dice.colour()
    disc(canvas, centre, radius, colour)
    disc(canvas, centre, radius * 0.9, shade(colour, 1.5), radius * 0.04)
    disc(canvas, centre, radius * dice.uniform(0.3, 0.6), _dull(dice))


def draw_labels(dice: Dice, canvas: Array, lettering: Lettering, count: int) -> None:
    """Stickers, tags and the date that a camera burns in."""
    height, width = canvas.shape[:2]
    for _ in range(count):
        text = to_height(lettering.phrase(dice), max(width, height) * dice.spread(0.02, 0.14))
        text = np.ascontiguousarray(np.rot90(text, dice.choice([0, 0, 1, 3])))
        x, y, edge = dice.uniform(-10, width), dice.uniform(-10, height), min(text.shape) * dice.uniform(0.1, 0.7)
        if dice.chance(0.6):
            paper = dice.grey(190, 255) if dice.chance(0.6) else dice.colour()
            panel(canvas, (x - edge, y - edge, x + text.shape[1] + edge, y + text.shape[0] + edge), paper)
        stamp(canvas, text, x, y, dice.choice([dice.grey(0, 60), dice.red(), dice.grey(0, 255)]))


def _draw_tiles(dice: Dice, wall: Array) -> None:
    height, width = wall.shape[:2]
    size = max(width, height)
    step, joint = size * dice.spread(0.05, 0.6), _dull(dice)
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), dice.gauss(0, 15), 1)
    for at in np.arange(-size * 0.5, size * 1.5, step):
        for ends in ([(at, -size), (at, 2 * size)], [(-size, at), (2 * size, at)]):
            line(wall, cv2.transform(np.array([ends]), turn)[0], joint, step * 0.03)


def _dull(dice: Dice) -> Colour:
    return mix(dice.grey(5, 230), dice.choice([dice.colour(), (150, 110, 65)]), dice.random() ** 2)
