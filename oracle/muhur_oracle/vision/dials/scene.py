"""Puts a face into a room and photographs it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from muhur_oracle.vision.dials import backdrop, camera, glass
from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.face import Face
from muhur_oracle.vision.dials.paint import Array, Point, blend, disc


@dataclass(frozen=True)
class Pose:
    at: Point  # where the middle of the counter lands
    length: float  # of the counter, in pixels
    angle: float
    slant: float  # the most that the camera may lean from straight above, in radians


def project(dice: Dice, face: Face, pose: Pose) -> Array:
    """The homography from the face's pixels to the picture's."""
    middle, length = face.corners.mean(axis=0), float(face.corners[1, 0] - face.corners[0, 0])
    to_unit = np.array([[1, 0, -middle[0]], [0, 1, -middle[1]], [0, 0, length]])
    lean, axis = pose.slant * dice.random(), dice.uniform(0, math.tau)
    tilt = np.array([[math.cos(lean), 0, 0], [0, 1, 0], [math.sin(lean) * dice.uniform(0.1, 0.35), 0, 1]])
    to_picture = np.array([[pose.length, 0, pose.at[0]], [0, pose.length, pose.at[1]], [0, 0, 1]])
    homography: Array = to_picture @ _rotation(pose.angle + axis) @ tilt @ _rotation(-axis) @ to_unit
    return homography


def install(dice: Dice, wall: Array, face: Face, pose: Pose) -> tuple[Array, Array]:
    """The wall with the meter on its pipe, and the counter's corners there."""
    homography = project(dice, face, pose)
    scale = pose.length / float(face.corners[1, 0] - face.corners[0, 0])
    centre, radius = cv2.perspectiveTransform(np.array([[face.centre]]), homography)[0, 0], face.radius * scale
    if dice.chance(0.85):
        backdrop.draw_pipe(
            dice, wall, centre, pose.angle + dice.choice([0, math.pi / 2]), radius * dice.uniform(0.4, 0.6)
        )
    if dice.chance(0.3):
        hinge = dice.uniform(0, math.tau)
        backdrop.draw_lid(
            dice, wall, centre + radius * 1.75 * np.array([math.cos(hinge), math.sin(hinge)]), radius * 0.9
        )

    size = wall.shape[1], wall.shape[0]
    outline = np.zeros(face.pixels.shape[:2], np.uint8)
    disc(outline, face.centre, face.radius, (255, 255, 255))
    cover = cv2.warpPerspective(outline, homography, size) * np.float32(1 / 255)
    drop = np.array([[1, 0, dice.around(radius * 0.15)], [0, 1, dice.around(radius * 0.15)]])
    shadow = cv2.blur(cv2.warpAffine(cover, drop, size), (1 + round(radius * 0.2),) * 2)
    wall = blend(wall, (0, 0, 0), shadow * dice.uniform(0.3, 0.8))
    pixels = cv2.GaussianBlur(face.pixels, (0, 0), 0.4 / scale) if scale < 0.8 else face.pixels
    picture = blend(wall, cv2.warpPerspective(pixels, homography, size, borderMode=cv2.BORDER_REPLICATE), cover)
    return picture, cv2.perspectiveTransform(face.corners[None], homography)[0]


def photograph(dice: Dice, pixels: Array, pitch: float) -> Array:
    """The picture as it comes from a real phone in a real cellar. `pitch` is the distance between two wheels."""
    height, width = pixels.shape[:2]
    pixels = glass.soil(dice, pixels, pitch)
    if dice.chance(0.25):
        pixels = glass.cast_shadow(dice, pixels, pitch)
    pixels = camera.expose(dice, pixels, pitch * dice.uniform(3, 10), harshness=1)
    if dice.chance(0.3):
        at = dice.uniform(0, width), dice.uniform(0, height)
        pixels = glass.add_glare(dice, pixels, at, pitch * dice.spread(0.25, 2.5), dice.uniform(0.3, 1.05))
    return camera.capture(dice, pixels, blur=min(pitch * 0.06, 1.5))


def _rotation(angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
