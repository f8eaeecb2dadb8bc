"""A meter seen from straight above, upright and evenly lit."""

import math
from dataclasses import dataclass

import numpy as np

from muhur_oracle.vision.dials import counter, wheels
from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.lettering import Lettering, to_height
from muhur_oracle.vision.dials.paint import Array, Box, Colour, Point, blank, disc, grown, line, mix, panel, shade
from muhur_oracle.vision.dials.plate import Plate
from muhur_oracle.vision.dials.register import Register

_BRASS = (175, 145, 70)


@dataclass(frozen=True)
class Face:
    pixels: Array
    corners: Array  # of the counter, in reading order
    centre: Point
    radius: float  # to the outside of the bezel


@dataclass(frozen=True)
class Workshop:
    """Draws faces from a stock of typefaces and, for training, of photographed wheels."""

    lettering: Lettering
    wheel_photos: wheels.WheelPhotos | None = None

    def face(self, dice: Dice, register: Register, pitch: int, *, close_up: bool = False, fitted: bool = True) -> Face:
        """A face of any make. `close_up` draws only the counter's neighbourhood; one not `fitted` has no counter."""
        look = wheels.random_look(dice, pitch, clear=False)
        length = pitch * len(register.digits)
        radius = length * (dice.uniform(0.62, 1.0) if len(register.digits) > 6 else dice.uniform(0.8, 1.45))
        room = math.sqrt(radius**2 - (length * 0.55) ** 2) - look.height * 0.6
        offset = dice.around(length * 0.04), max(0, room) * dice.choice([1, 1, -1]) * dice.uniform(0.2, 0.95)
        colour = dice.choices([dice.grey(165, 255), dice.grey(15, 70), dice.red(), dice.colour()], [88, 5, 5, 2])[0]
        face, box = _bare_face(dice, (length, look.height), radius, offset, colour, close_up)
        plate = Plate(dice, face.pixels, self.lettering, face.centre, radius, colour)
        if dice.chance(0.2):
            _draw_stripe(dice, face.pixels, face.centre, radius)
        if fitted:
            plate.taken.append(grown(box, pitch * 0.2, pitch * 0.2))
            plate.print_beside(box, pitch)
        elif dice.chance(0.7):
            plate.print_instead_of(box)
            plate.print_beside(box, pitch)
        plate.add_moving_parts()
        plate.add_decoys()
        if fitted:
            counter.draw_surround(dice, face.pixels, box, register, look, colour)
            counter.set_wheels(dice, face.pixels, box, self._wheels(dice, register, look), look, clear=False)
            if dice.chance(0.35):
                counter.draw_magnifier(dice, face.pixels, box, pitch)
        return face

    def clear_face(self, dice: Dice, register: Register, pitch: int, serial: str) -> Face:
        """A new, pale face whose only long number besides the counter is `serial`."""
        look = wheels.random_look(dice, pitch, clear=True)
        length = pitch * len(register.digits)
        radius, colour = length * dice.uniform(0.76, 0.85), dice.grey(220, 250, 0.025)
        face, box = _bare_face(dice, (length, look.height), radius, (0, radius * 0.14), colour, close_up=False)
        plate = Plate(dice, face.pixels, self.lettering, face.centre, radius, colour)
        text = self.lettering.write(serial, 1)
        text = to_height(text, min(pitch * 0.7, length * 0.95 * text.shape[0] / text.shape[1]))
        plate.print_at(text, face.centre[0] - text.shape[1] / 2, box[1] - pitch * 1.9, dice.grey(5, 30))
        plate.taken.append((0, box[1] - pitch * 2.4, face.pixels.shape[1], box[3] + pitch * 0.6))
        plate.print_unit(box, pitch)
        plate.add_moving_parts()
        plate.add_ratings()
        counter.draw_surround(dice, face.pixels, box, register, look, colour)
        counter.set_wheels(dice, face.pixels, box, self._wheels(dice, register, look), look, clear=True)
        return face

    def _wheels(self, dice: Dice, register: Register, look: wheels.Look) -> Array:
        if self.wheel_photos and dice.chance(0.1):
            ink = wheels.photographed_ink(dice, register, look, self.wheel_photos)
        else:
            ink = wheels.printed_ink(dice, register, look, self.lettering.digits(dice))
        return wheels.draw_wheels(dice, register, look, ink)


def _bare_face(
    dice: Dice, size: tuple[int, int], radius: float, offset: Point, colour: Colour, close_up: bool
) -> tuple[Face, Box]:
    """The plate in its bezel, and the box of a counter of `size` that lies `offset` up and left of its centre."""
    length, tall = size
    outer = radius * dice.uniform(1.06, 1.42)
    if close_up:
        width, height = round(length * 1.9), round(length * 0.6 + tall * 1.6)
        centre = width / 2 + offset[0], height / 2 + offset[1]
    else:
        width = height = round(outer * 2) + 4
        centre = width / 2, height / 2
    bezels = [dice.grey(10, 70), dice.grey(110, 240), shade(_BRASS, dice.uniform(0.6, 1.25)), dice.colour()]
    bezel = dice.choice(bezels)
    pixels = blank(width, height, bezel)
    for ring in sorted((dice.uniform(radius, outer) for _ in range(dice.randint(2, 6))), reverse=True):
        disc(pixels, centre, ring, mix(bezel, dice.grey(0, 255), dice.uniform(0, 0.7)))
    disc(pixels, centre, radius * 1.015, shade(colour, dice.uniform(0.1, 0.9)))
    disc(pixels, centre, radius, colour)
    if dice.chance(0.25):
        disc(pixels, centre, radius * dice.uniform(0.9, 0.98), dice.choice([dice.red(), bezel]), radius * 0.015)
    left, top = round(centre[0] - offset[0] - length / 2), round(centre[1] - offset[1] - tall / 2)
    right, bottom = left + length, top + tall
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)], np.float32) - 0.5
    return Face(pixels, corners, centre, outer), (left, top, right, bottom)


def _draw_stripe(dice: Dice, canvas: Array, centre: Point, radius: float) -> None:
    colour = dice.red() if dice.chance(0.6) else dice.colour()
    start, end = ((centre[0] + dice.around(radius * 0.7), centre[1] + dice.around(radius * 0.7)) for _ in range(2))
    if dice.chance(0.6):
        line(canvas, [start, end], colour, radius * dice.uniform(0.02, 0.16))
    else:
        panel(canvas, (*start, *end), colour)
