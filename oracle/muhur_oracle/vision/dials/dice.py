"""The one source of chance in a drawing, so that a seed fixes the picture."""

import math
import random

import cv2
import numpy as np

from muhur_oracle.vision.dials.paint import Array, Colour


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def spread(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform: as likely to be near `low` as near `high`, by ratio."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def around(self, reach: float) -> float:
        return self.uniform(-reach, reach)

    def arrays(self) -> np.random.Generator:
        return np.random.default_rng(self.getrandbits(64))

    def grey(self, low: float, high: float, tint: float = 0.04) -> Colour:
        level = self.uniform(low, high)
        red, green, blue = (min(255.0, level * (1 + self.around(tint))) for _ in range(3))
        return red, green, blue

    def red(self) -> Colour:
        green = self.uniform(15, 85)
        return self.uniform(150, 245), green, max(0.0, green + self.uniform(-30, 35))

    def colour(self) -> Colour:
        return self.uniform(0, 235), self.uniform(0, 200), self.uniform(0, 220)

    def clouds(self, width: int, height: int, cell: float) -> Array:
        """Smooth noise of about unit strength, with features `cell` pixels wide."""
        grid = self.arrays().standard_normal((int(height / cell) + 2, int(width / cell) + 2), dtype=np.float32)
        return cv2.resize(grid, (width, height), interpolation=cv2.INTER_CUBIC)
