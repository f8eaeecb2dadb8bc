"""Digits as pen strokes, in the many small variations that the makers of counter wheels use."""

import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.paint import Array, Point, line

Stroke = list[Point]


def stroke_digits(dice: Dice, height: int) -> list[Array]:
    """Ten masks of one size, 0 to 9, in one made-up typeface."""
    tall = height * 2
    wide = round(tall * dice.uniform(0.5, 0.68))
    pen = tall * dice.uniform(0.065, 0.17)
    masks = []
    for strokes in _Pen(dice).digits():
        mask = np.zeros((tall, wide), np.uint8)
        for stroke in strokes:
            line(mask, np.array(stroke) * (wide - pen - 2, tall - pen - 2) + pen / 2 + 0.5, (255, 255, 255), pen)
        masks.append(mask)
    return masks


class _Pen:
    """Strokes in a unit box whose y runs down."""

    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        self.roundness = dice.choice([1.0, 1.0, 0.9, 0.75, 0.55])
        self.cap = dice.uniform(0.2, 0.32)

    def digits(self) -> list[list[Stroke]]:
        six = self.six()
        nine = [[(1 - x, 1 - y) for x, y in stroke] for stroke in six]
        low = [self.zero(), self.one(), self.two(), self.three(), self.four(), self.five()]
        return [*low, six, self.seven(), self.eight(), nine]

    def arc(self, y: float, radius: float, start: float, end: float, half_width: float = 0.5) -> Stroke:
        """Degrees run anticlockwise from three o'clock."""
        angles = np.radians(np.linspace(start, end, 20))
        across, up = (np.sign(wave) * np.abs(wave) ** self.roundness for wave in (np.cos(angles), np.sin(angles)))
        return list(zip(0.5 + half_width * across, y - radius * up, strict=True))

    def zero(self) -> list[Stroke]:
        cap = self.dice.choice([self.cap, self.cap, 0.4, 0.5])
        return [[*self.arc(cap, cap, 0, 180), *self.arc(1 - cap, cap, 180, 360), (1, cap)]]

    def one(self) -> list[Stroke]:
        if self.dice.chance(0.15):
            return [[(0.5, 0), (0.5, 1)]]
        x = self.dice.uniform(0.55, 0.72)
        stem: Stroke = [(x - self.dice.uniform(0.28, 0.52), self.dice.uniform(0.1, 0.32)), (x, 0), (x, 1)]
        return [stem, [(x - 0.4, 1), (min(1, x + 0.4), 1)]] if self.dice.chance(0.1) else [stem]

    def two(self) -> list[Stroke]:
        neck: Stroke = [(0.15, 0.74), (0, 0.88)] if self.dice.chance(0.25) else []
        head = self.arc(0.25, 0.25, self.dice.uniform(150, 185), self.dice.uniform(-40, -20), 0.47)
        return [[*head, *neck, (0, 1), (1, 1)]]

    def three(self) -> list[Stroke]:
        hook = self.dice.uniform(135, 175)
        if self.dice.chance(0.35):
            return [[(0.05, 0), (0.92, 0), (0.38, 0.39), *self.arc(0.695, 0.305, 90, -hook)]]
        return [[*self.arc(0.235, 0.235, hook, -90, 0.45), (0.36, 0.47)], self.arc(0.735, 0.265, 90, -hook)]

    def four(self) -> list[Stroke]:
        bar, x = self.dice.uniform(0.66, 0.8), self.dice.uniform(0.7, 0.8)
        if self.dice.chance(0.45):
            return [[(1, bar), (0, bar), (x, 0), (x, 1)]]
        stem: Stroke = [(x, self.dice.uniform(0.3, 0.55)), (x, 1)]
        return [[(self.dice.uniform(0.3, 0.6), 0), (0, bar), (1, bar)], stem]

    def five(self) -> list[Stroke]:
        belly = self.dice.uniform(0.29, 0.34)
        bowl = self.arc(1 - belly, belly, self.dice.uniform(95, 135), -self.dice.uniform(120, 165))
        return [[(0.9, 0), (self.dice.uniform(0.06, 0.2), 0), (0.06, 1.09 - 2 * belly), *bowl]]

    def six(self) -> list[Stroke]:
        belly = self.dice.uniform(0.27, 0.33)
        tails: list[Stroke] = [
            [(self.dice.uniform(0.55, 0.75), 0), (0.06, 0.86 - belly)],
            [*self.arc(0.35, 0.35, self.dice.uniform(25, 55), 180), (0, 1 - belly)],
            [(0.76, 0), *self.arc(0.55, 0.52, 95, 180), (0, 1 - belly)],
        ]
        return [self.arc(1 - belly, belly, 0, 360), self.dice.choice(tails)]

    def seven(self) -> list[Stroke]:
        serif: Stroke = [(0, 0.15)] if self.dice.chance(0.3) else []
        bend: Stroke = [(0.55, 0.45)] if self.dice.chance(0.3) else []
        return [[*serif, (0, 0), (1, 0), *bend, (self.dice.uniform(0.2, 0.42), 1)]]

    def eight(self) -> list[Stroke]:
        head = self.dice.uniform(0.21, 0.245)
        upper = self.arc(head, head, 0, 360, self.dice.uniform(0.39, 0.48))
        return [upper, self.arc(0.5 + head, 0.5 - head, 0, 360)]
