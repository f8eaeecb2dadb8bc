"""Draws labelled examples for each network."""

import math

import cv2
import numpy as np

from muhur_oracle.vision.dials import backdrop, scene
from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.face import Face, Workshop
from muhur_oracle.vision.dials.paint import Array
from muhur_oracle.vision.dials.register import Register, random_register
from muhur_oracle.vision.meter import geometry
from muhur_oracle.vision.meter.geometry import OUTLINE_FRAME, WHEELS_FRAME
from muhur_oracle.vision.meter.outputs import LAYOUTS, NOT_READABLE

SCENE_SIZE = 192
MOST_WHEELS = 10

SCENE = np.dtype([("pixels", "u1", (SCENE_SIZE, SCENE_SIZE, 3)), ("present", "f4"), ("corners", "f4", (4, 2))])
OUTLINE = np.dtype(
    [("pixels", "u1", (OUTLINE_FRAME.height, OUTLINE_FRAME.width, 3)), ("present", "f4"), ("corners", "f4", (4, 2))]
)
WHEELS = np.dtype(
    [
        ("pixels", "u1", (WHEELS_FRAME.height, WHEELS_FRAME.width, 3)),
        ("layout", "i8"),
        ("centres", "f4", (MOST_WHEELS,)),
        ("positions", "f4", (MOST_WHEELS,)),
    ]
)

OutlineExample = tuple[Array, float, Array]
WheelsExample = tuple[Array, int, Array, Array]


def draw_scene(dice: Dice, workshop: Workshop) -> tuple[Array, float, Array]:
    register, length, present = random_register(dice), dice.spread(36, 125), dice.chance(0.85)
    wall = backdrop.draw_wall(dice, SCENE_SIZE, SCENE_SIZE)
    backdrop.draw_labels(dice, wall, workshop.lettering, dice.choice([0, 1, 3, 8] if present else [0, 3, 30]))
    if dice.chance(0.4):
        through = dice.uniform(0, SCENE_SIZE), dice.uniform(0, SCENE_SIZE)
        backdrop.draw_pipe(dice, wall, through, any_angle(dice), dice.spread(8, 36))
    corners = np.zeros((4, 2), np.float32)
    if present or dice.chance(0.5):
        pitch = max(12, round(length * 1.4 / len(register.digits)))
        face = workshop.face(dice, register, pitch, fitted=present)
        x, y = (SCENE_SIZE / 2 + dice.around(SCENE_SIZE / 2 - length * 0.45) for _ in range(2))
        wall, corners = scene.install(dice, wall, face, scene.Pose((x, y), length, any_angle(dice), slant=0.8))
    return scene.photograph(dice, wall, length / 8), present, corners


def draw_close_ups(dice: Dice, workshop: Workshop) -> tuple[OutlineExample, WheelsExample]:
    """An example for the outliner and one for the wheel reader, from one face, since the face costs the most."""
    register, present = random_register(dice), dice.chance(0.93)
    face = workshop.face(dice, register, round(264 / len(register.digits)), close_up=True, fitted=present)
    return _outline_example(dice, face, register, present), _wheels_example(dice, face, register, present)


def any_angle(dice: Dice) -> float:
    return dice.gauss(0, 0.25) if dice.chance(0.4) else dice.uniform(0, math.tau)


def _outline_example(dice: Dice, face: Face, register: Register, present: bool) -> OutlineExample:
    """The counter as the locator leaves it: off centre, mis-sized, askew, and half the time upside down."""
    frame, error = OUTLINE_FRAME, dice.choice([0.35, 1, 1])
    length = frame.width * frame.fill_across * math.exp(max(-0.45, min(0.35, dice.gauss(0, 0.17 * error))))
    at = frame.width / 2 + dice.gauss(0, 9 * error), frame.height / 2 + dice.gauss(0, 4.5 * error)
    over = dice.chance(0.5)
    homography = scene.project(dice, face, scene.Pose(at, length, dice.gauss(0, 0.11 * error) + math.pi * over, 0.8))
    pixels = face.pixels if present or dice.chance(0.75) else _piping(dice, face)
    smooth = cv2.GaussianBlur(pixels, (0, 0), dice.uniform(0.7, 1.1))
    crop = cv2.warpPerspective(smooth, homography, (frame.width, frame.height), borderMode=cv2.BORDER_REPLICATE)
    corners = geometry.transform(face.corners, homography)
    crop = scene.photograph(dice, crop, length / len(register.digits))
    return crop, present, geometry.turned_over(corners) if over else corners


def _piping(dice: Dice, face: Face) -> Array:
    """A ribbed hose where the counter would be."""
    wall = backdrop.draw_wall(dice, face.pixels.shape[1], face.pixels.shape[0])
    backdrop.draw_pipe(dice, wall, face.corners.mean(axis=0), dice.around(0.1), dice.uniform(35, 90))
    return wall


def _wheels_example(dice: Dice, face: Face, register: Register, present: bool) -> WheelsExample:
    count = len(register.digits)
    length, height = face.corners[2] - face.corners[0]
    outline = face.corners.copy()
    outline[[0, 3], 0] += np.clip(dice.gauss(0, 0.025), -0.09, 0.06) * length
    outline[[1, 2], 0] -= np.clip(dice.gauss(0, 0.025), -0.09, 0.06) * length
    outline[:2, 1] += dice.gauss(-0.02, 0.09) * height
    outline[2:, 1] -= dice.gauss(-0.02, 0.09) * height
    outline += dice.arrays().normal(0, height * 0.045, (4, 2))
    layout, fault = LAYOUTS.index((register.whole, register.decimals)), dice.random()
    if fault < 0.03:
        side, inwards = dice.choice([([0, 3], 1), ([1, 2], -1)])
        outline[side, 0] += inwards * length * (0.08 + dice.uniform(0.6, count * 0.3) / count)
    elif fault < 0.11:
        outline = geometry.turned_over(outline)
    if fault < 0.11 or not present:
        layout = NOT_READABLE

    crop = scene.photograph(dice, WHEELS_FRAME.cut(face.pixels, outline), WHEELS_FRAME.width * 0.86 / count)
    middles = face.corners[0] + np.stack([(np.arange(count) + 0.5) * length / count, np.full(count, height / 2)], 1)
    centres, positions = np.full(MOST_WHEELS, 1e4), np.zeros(MOST_WHEELS)
    if layout != NOT_READABLE:
        centres[:count] = geometry.transform(middles, WHEELS_FRAME.homography(outline))[:, 0]
        positions[:count] = register.positions
    return crop, layout, centres, positions
