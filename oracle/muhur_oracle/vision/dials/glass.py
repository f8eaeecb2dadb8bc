"""What comes between the dial and the camera: dirt, fog, scratches, bubbles, shadow and glare."""

import cv2
import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.paint import Array, Point, blend, disc, line, mix, polygon

_WHITE = (255, 255, 255)


def soil(dice: Dice, pixels: Array, pitch: float) -> Array:
    """`pitch` is the distance between two wheels in this picture, which sets the size of the dirt."""
    height, width = pixels.shape[:2]
    dirt = mix(dice.grey(10, 200), (120, 80, 35), dice.random())
    if dice.chance(0.3):
        stains = dice.clouds(width, height, pitch * dice.spread(0.6, 4)) + dice.clouds(width, height, pitch * 0.3) * 0.3
        pixels = blend(pixels, dirt, np.clip((stains - dice.uniform(0, 1)) * 0.45, 0, dice.uniform(0.3, 0.75)))
    if dice.chance(0.3):
        specks = dice.clouds(width, height, max(1.2, pitch * dice.spread(0.05, 0.22))) - dice.uniform(1, 2.2)
        pixels = blend(pixels, dirt if dice.chance(0.6) else _WHITE, np.clip(specks * dice.uniform(0.4, 2), 0, 0.85))
    if dice.chance(0.25):
        marked = pixels.copy()
        for _ in range(dice.randint(1, 9)):
            x, y = dice.uniform(0, width), dice.uniform(0, height)
            if dice.chance(0.55):
                end = x + dice.around(pitch * 3), y + dice.around(pitch * 2)
                line(marked, [(x, y), end], dice.grey(40, 255), pitch * 0.04)
            else:
                _draw_bubble(dice, marked, (x, y), pitch * dice.spread(0.08, 1.2))
        strength = dice.uniform(0.25, 0.8)
        pixels = cv2.addWeighted(marked, strength, pixels, 1 - strength, 0)
    if dice.chance(0.1):  # mud, paint or tape that hides what is under it
        x, y, reach = dice.uniform(0, width), dice.uniform(0.2, 0.8) * height, pitch * dice.uniform(0.3, 1.3)
        outline = np.array([(x + dice.around(reach), y + dice.around(reach * 1.3)) for _ in range(9)], np.float32)
        pixels = pixels.copy()
        polygon(pixels, cv2.convexHull(outline)[:, 0], dice.choice([dirt, dice.grey(10, 250)]))
    if dice.chance(0.4):
        fog = dice.clouds(width, height, pitch * dice.uniform(2, 8)) * 0.13 + dice.uniform(0.05, 0.55)
        pixels = blend(pixels, dice.grey(110, 245), np.clip(fog, 0, 0.75))
    return pixels


def cast_shadow(dice: Dice, pixels: Array, pitch: float) -> Array:
    height, width = pixels.shape[:2]
    mask = np.zeros((height, width), np.uint8)
    polygon(mask, [(dice.uniform(-0.5, 1.5) * width, dice.uniform(-1, 2) * height) for _ in range(3)], _WHITE)
    softness = 1 + round(pitch * dice.spread(0.05, 1))
    return blend(pixels, (0, 0, 0), cv2.blur(mask, (softness, softness)) * np.float32(dice.uniform(0.15, 0.6) / 255))


def add_glare(dice: Dice, pixels: Array, at: Point, reach: float, strength: float) -> Array:
    height, width = pixels.shape[:2]
    stretch = dice.spread(0.6, 2.2)
    across = np.exp(-(((np.arange(width, dtype=np.float32) - float(at[0])) / (reach * stretch)) ** 2))
    down = np.exp(-(((np.arange(height, dtype=np.float32) - float(at[1])) / (reach / stretch)) ** 2))
    return blend(pixels, dice.grey(240, 255), np.minimum(np.outer(down, across) * strength, 1))


def _draw_bubble(dice: Dice, canvas: Array, centre: Point, radius: float) -> None:
    disc(canvas, centre, radius, dice.grey(30, 130), radius * 0.1)
    disc(
        canvas, (centre[0] + radius * 0.1, centre[1] + radius * 0.1), radius * 0.85, dice.grey(190, 255), radius * 0.08
    )
