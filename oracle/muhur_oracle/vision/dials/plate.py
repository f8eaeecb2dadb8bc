"""Lays print and markings out on a dial, so that nothing covers the counter or anything else."""

import math

import cv2

from muhur_oracle.vision.dials import markings
from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.lettering import RATINGS, Lettering, to_height
from muhur_oracle.vision.dials.paint import Array, Box, Colour, Point, grown, panel, stamp


class Plate:
    def __init__(
        self, dice: Dice, canvas: Array, lettering: Lettering, centre: Point, radius: float, colour: Colour
    ) -> None:
        self.dice, self.canvas, self.lettering = dice, canvas, lettering
        self.centre, self.radius = centre, radius
        self.ink = dice.grey(5, 70) if sum(colour) > 330 else dice.grey(190, 250)
        self.taken: list[Box] = []

    def print_at(self, mask: Array, left: float, top: float, colour: Colour | None = None) -> None:
        stamp(self.canvas, mask, left, top, colour or self.ink)
        self.taken.append((left, top, left + mask.shape[1], top + mask.shape[0]))

    def print_beside(self, counter: Box, pitch: int) -> None:
        """The unit, and the print that crowds a counter and can pass for one more wheel or one more row."""
        dice, (left, top, right, bottom) = self.dice, counter
        if dice.chance(0.6):
            self.print_unit(counter, pitch)
        if dice.chance(0.3):
            letter = to_height(self.lettering.write(dice.choice("HVAB"), 1), pitch * dice.uniform(0.4, 1))
            self.print_at(letter, left - letter.shape[1] - pitch * dice.uniform(0.2, 0.7), top + pitch * dice.random())
        for above in (True, False):
            if dice.chance(0.5):
                text = to_height(self.lettering.phrase(dice), pitch * dice.uniform(0.35, 1.05), dice.uniform(0.8, 1.3))
                gap = pitch * dice.uniform(0.12, 0.8)
                x = (left + right - text.shape[1]) / 2 + dice.around(pitch * 2)
                self.print_at(text, x, top - gap - text.shape[0] if above else bottom + gap, self._any_ink())

    def print_unit(self, counter: Box, pitch: int) -> None:
        dice = self.dice
        unit = to_height(markings.cubic_metres(self.lettering, dice.randint(0, 2)), pitch * dice.uniform(0.6, 1.1))
        x, y = counter[2] + pitch * dice.uniform(0.2, 0.6), counter[1] + pitch * dice.uniform(0, 0.5)
        if x + unit.shape[1] > self.centre[0] + self.radius * 0.9:
            x, y = counter[2] - pitch * dice.uniform(1, 2), counter[3] + pitch * 0.4
        self.print_at(unit, x, y, self.ink if dice.chance(0.85) else dice.red())

    def print_instead_of(self, counter: Box) -> None:
        """A make or a serial number as large as a counter, and where one would be."""
        left, top, right, bottom = counter
        phrase = max((self.lettering.phrase(self.dice) for _ in range(2)), key=lambda mask: mask.shape[1])
        height = (bottom - top) * self.dice.uniform(0.45, 1.1)
        text = cv2.resize(phrase[:, : phrase.shape[0] * 8], (round(right - left), round(height)))
        box = left, (top + bottom - height) / 2, right, (top + bottom + height) / 2
        self._print_decoy(text, box)
        self.taken.append(box)

    def add_moving_parts(self) -> None:
        dice = self.dice
        if box := self._free(*[self.radius * dice.uniform(0.22, 0.42)] * 2):
            markings.draw_leak_star(dice, self.canvas, box)
        size, ink = self.radius * dice.uniform(0.32, 0.52), self.ink if dice.chance(0.7) else dice.red()
        for _ in range(dice.choice([0, 1, 1, 1, 3, 4])):
            if box := self._free(size, size):
                markings.draw_pointer_dial(dice, self.canvas, box, ink, self.lettering)

    def add_ratings(self) -> None:
        for rating in self.dice.sample(RATINGS, 5):
            text = to_height(self.lettering.write(rating), self.radius * self.dice.uniform(0.055, 0.08))
            if box := self._free(text.shape[1], text.shape[0]):
                self.print_at(text, box[0], box[1])

    def add_decoys(self) -> None:
        dice = self.dice
        if dice.chance(0.45):
            box = self._free(self.radius * dice.uniform(0.4, 1.1), self.radius * dice.uniform(0.1, 0.3))
            if box:
                markings.draw_barcode(dice, self.canvas, box, self.ink)
        for _ in range(dice.randint(4, 14)):
            text = to_height(self.lettering.phrase(dice), self.radius * dice.spread(0.05, 0.2), dice.uniform(0.7, 1.2))
            if box := self._free(text.shape[1], text.shape[0]):
                self._print_decoy(text, box)
        for _ in range(dice.randint(0, 3)):
            if box := self._free(*[self.radius * dice.uniform(0.14, 0.5)] * 2):
                markings.draw_badge(dice, self.canvas, box, self._any_ink(), self.lettering)

    def _print_decoy(self, text: Array, box: Box) -> None:
        colour, label, kind = self._any_ink(), grown(box, *[text.shape[0] * 0.25] * 2), self.dice.random()
        if kind < 0.07:
            panel(self.canvas, label, colour)
            colour = self.dice.grey(200, 255)
        elif kind < 0.14:
            panel(self.canvas, label, colour, 0, text.shape[0] * 0.08)
        elif kind < 0.2:
            panel(self.canvas, label, self.dice.grey(200, 255))
        stamp(self.canvas, text, box[0], box[1], colour)

    def _any_ink(self) -> Colour:
        dice = self.dice
        return dice.choices([self.ink, dice.red(), dice.colour(), dice.grey(80, 170)], [62, 16, 10, 12])[0]

    def _free(self, width: float, height: float) -> Box | None:
        """Reserves a box of this size; None when there is no room, or the room is off the canvas."""
        for _ in range(12):
            across, down = self.dice.around(self.radius), self.dice.around(self.radius)
            if math.hypot(abs(across) + width * 0.45, abs(down) + height * 0.4) > self.radius * 0.97:
                continue
            x, y = self.centre[0] + across, self.centre[1] + down
            box = grown((x, y, x, y), width / 2, height / 2)
            if not any(_overlap(box, other) for other in self.taken):
                self.taken.append(grown(box, self.radius * 0.015, self.radius * 0.015))
                return box if _overlap(box, (0, 0, self.canvas.shape[1], self.canvas.shape[0])) else None
        return None


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
