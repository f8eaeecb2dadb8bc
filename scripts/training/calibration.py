"""Fits the confidence to whole drawn photos, with the real wheels that training did not use."""

import json
import sys
from pathlib import Path

import numpy as np

from muhur_oracle.vision.dials import backdrop, scene
from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.face import Workshop
from muhur_oracle.vision.dials.paint import Array
from muhur_oracle.vision.dials.register import Register, random_register
from muhur_oracle.vision.meter.finding import examine
from muhur_oracle.vision.meter.networks import CALIBRATION_FILE, Networks, sigmoid
from muhur_oracle.vision.meter.reader import ACCEPTED_FROM
from scripts.training.samples import any_angle

Observation = tuple[dict[str, float], bool]

WIDTH, HEIGHT = 480, 640
_BANDS = (0, 0.5, 0.8, ACCEPTED_FROM, 0.99, 1.01)


def observe(models: Path, workshop: Workshop, seed: int, photos: range) -> list[Observation]:
    """The reader's evidence on each photo, and whether it was right."""
    networks, observations = Networks(models), []
    for number in photos:
        dice = Dice(f"calibration {seed} {number}")
        register, fitted = random_register(dice), dice.chance(0.92)
        if finding := examine(networks, _draw_photo(dice, workshop, register, fitted)):
            observations.append((finding.evidence, fitted and finding.figure.m3 in _right_figures(register)))
    return observations


def calibrate(models: Path, observations: list[Observation]) -> None:
    """A logistic regression, by Newton's method."""
    evidence = np.array([list(found.values()) for found, _ in observations])
    right = np.array([was_right for _, was_right in observations])
    weights = np.zeros(evidence.shape[1])
    for _ in range(30):
        chance = sigmoid(evidence @ weights)
        curvature = (evidence.T * chance * (1 - chance)) @ evidence + 0.1 * np.eye(len(weights))
        weights += np.linalg.solve(curvature, evidence.T @ (right - chance) - 0.1 * weights)
    named = dict(zip(observations[0][0], weights.round(3).tolist(), strict=True))
    (models / CALIBRATION_FILE).write_text(json.dumps(named) + "\n")
    bands = np.digitize(chance, _BANDS)
    for band in np.unique(bands):
        within = bands == band
        print(
            f"{within.sum()} photos: confidence {chance[within].mean():.3f}, right {right[within].mean():.3f}",
            file=sys.stderr,
        )


def _draw_photo(dice: Dice, workshop: Workshop, register: Register, fitted: bool) -> Array:
    length = dice.spread(130, 330)
    face = workshop.face(dice, register, round(length * 1.15 / len(register.digits)), fitted=fitted)
    wall = backdrop.draw_wall(dice, WIDTH, HEIGHT)
    backdrop.draw_labels(dice, wall, workshop.lettering, dice.randint(0, 2))
    pose = scene.Pose((WIDTH / 2 + dice.around(60), HEIGHT / 2 + dice.around(130)), length, any_angle(dice), slant=0.7)
    return scene.photograph(dice, scene.install(dice, wall, face, pose)[0], length / len(register.digits))


def _right_figures(register: Register) -> set[int]:
    if register.decimals:
        return {register.m3}
    return {(register.m3 + step) % 10**register.whole for step in (0, 1) if abs(register.turn - step) < 0.67}
