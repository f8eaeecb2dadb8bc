"""Reads the wheels inside an outline, from several slightly different crops that must agree."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from muhur_oracle.vision.meter import geometry, odometer
from muhur_oracle.vision.meter.geometry import WHEELS_FRAME, Array
from muhur_oracle.vision.meter.networks import Networks, softmax
from muhur_oracle.vision.meter.outputs import COLUMN_WIDTH, LAYOUTS, NOT_READABLE, STEPS_PER_DIGIT

# How far each crop's left, top, right and bottom edges move outwards, in pixels of the crop.
_CROPS = ((0, 0, 0, 0), (6, 2, 6, 2), (-3, -3, -3, -3), (7, -2, -1, 2), (-1, 2, 7, -2))
_LEAST_LAYOUT_CHANCE = 0.02
_SURPRISE = 1e-5  # the least likelihood of a wheel's position, so that none is ever ruled out
_END_WHEEL = np.arange(8, 76, 2)  # how far from the edge of the crop the first or last wheel may be
_COLUMNS = (np.arange(WHEELS_FRAME.width // COLUMN_WIDTH) + 0.5) * COLUMN_WIDTH - 0.5


@dataclass(frozen=True)
class Figure:
    m3: int
    whole: int
    decimals: str
    support: float  # the mean, over the crops, of the chance that `m3` is right

    @property
    def text(self) -> str:
        return f"{self.m3:0{self.whole}}.{self.decimals}".rstrip(".")


@dataclass(frozen=True)
class Glance:
    corners: Array  # in reading order
    readable: float  # the chance that the corners enclose a whole counter that reads this way up
    figure: Figure

    @property
    def doubt(self) -> float:
        return 1 - min(1, self.readable * self.figure.support)


def glance(networks: Networks, pixels: Array, corners: Array) -> Glance:
    """Reads one crop both ways up, and keeps the way that looks more like a counter."""
    crop = WHEELS_FRAME.cut(pixels, corners)
    layouts, positions, middles, _ = networks.wheels([crop, crop[::-1, ::-1]])
    chances = softmax(layouts.astype(float))[:, :NOT_READABLE].sum(axis=1) + 1e-12
    way = int(chances.argmax())
    figure = _figure(layouts[[way]], positions[[way]], middles[[way]])
    return Glance(geometry.turned_over(corners) if way else corners, float(chances[way] ** 2 / chances.sum()), figure)


def read_wheels(networks: Networks, pixels: Array, corners: Array) -> Figure:
    layouts, positions, middles, _ = networks.wheels(
        [WHEELS_FRAME.cut(pixels, _widened(corners, *edges)) for edges in _CROPS]
    )
    return _figure(layouts, positions, middles)


def _figure(layouts: Array, positions: Array, middles: Array) -> Figure:
    """The figure with the most support over all crops and all their likely layouts."""
    support: dict[int, float] = defaultdict(float)
    witness: dict[int, tuple[float, int, Array]] = {}
    for chances, columns, marks in zip(softmax(layouts)[:, :NOT_READABLE], positions, middles, strict=True):
        for layout in np.flatnonzero(chances >= min(_LEAST_LAYOUT_CHANCE, chances.max())):
            whole, decimals = LAYOUTS[layout]
            wheels = _wheels_at(columns, _centres(marks, whole + decimals))
            for m3, chance in odometer.whole_values(wheels, whole).items():
                weight = float(chance * chances[layout])
                support[m3] += weight / len(layouts)
                if m3 not in witness or weight > witness[m3][0]:
                    witness[m3] = weight, whole, wheels
    m3 = max(support, key=support.__getitem__)
    _, whole, wheels = witness[m3]
    return Figure(m3, whole, odometer.decimal_digits(wheels, whole, m3), support[m3])


def _widened(corners: Array, left: int, top: int, right: int, bottom: int) -> Array:
    moved = WHEELS_FRAME.corners + np.array([(-left, -top), (right, -top), (right, bottom), (-left, bottom)])
    return geometry.transform(moved, np.linalg.inv(WHEELS_FRAME.homography(corners)))


def _centres(marks: Array, count: int) -> Array:
    """The evenly spaced row of `count` wheels that best fits the columns marked as a wheel's middle."""
    first, last = np.meshgrid(_END_WHEEL, WHEELS_FRAME.width - 1 - _END_WHEEL)
    rows = np.linspace(first.ravel(), last.ravel(), count, axis=1)
    centres: Array = rows[np.interp(rows, _COLUMNS, marks).sum(axis=1).argmax()]
    return centres


def _wheels_at(columns: Array, centres: Array) -> Array:
    nearness = softmax(-(((centres[:, None] - _COLUMNS) / 5) ** 2) / 2)
    wheels: Array = (softmax(nearness @ columns) + _SURPRISE).reshape(-1, 10, STEPS_PER_DIGIT)
    return wheels
