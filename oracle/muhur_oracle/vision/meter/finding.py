"""Picks the counter among the candidates, reads it, and gathers the evidence that the reading is right."""

import math
from dataclasses import dataclass

import numpy as np

from muhur_oracle.vision.meter.geometry import Array, length_of
from muhur_oracle.vision.meter.locating import find_counters
from muhur_oracle.vision.meter.networks import Networks
from muhur_oracle.vision.meter.wheels import Figure, Glance, glance, read_wheels

_LEAST_LIKENESS = 0.02
_LEAST_MERIT = 0.001
_RIVAL_MERIT = 0.3
_RIVAL_SIZE = 0.75
_ROOM = 0.75  # the room needed beyond each end of the counter, in wheel widths
_MIRROR_DOUBT = 0.6


@dataclass(frozen=True)
class Finding:
    figure: Figure
    corners: Array
    likeness: float  # how much it looks like a counter, 0 to 1
    rivals: int  # other meters in the photo, about as large, that may be the one meant
    may_go_on: bool  # the counter may continue past the photo's edge, and would then read as a tenth of the truth
    is_mirrored: bool

    @property
    def evidence(self) -> dict[str, float]:
        """What the confidence is made from. The calibration file holds a weight for each."""
        support = min(max(self.figure.support, 1e-3), 1 - 1e-3)
        return {"bias": 1, "support": math.log(support / (1 - support)), "likeness": math.log(self.likeness)}


@dataclass(frozen=True)
class _Contender:
    glance: Glance
    likeness: float

    @property
    def merit(self) -> float:
        return self.likeness * (self.glance.readable + 0.02) * (self.glance.figure.support + 0.1)

    def rivals(self, other: "_Contender") -> bool:
        mine, theirs = self.glance.corners, other.glance.corners
        elsewhere = np.hypot(*(mine.mean(axis=0) - theirs.mean(axis=0))) > length_of(theirs)
        return bool(elsewhere and self.merit > _RIVAL_MERIT and length_of(mine) > _RIVAL_SIZE * length_of(theirs))


def examine(networks: Networks, pixels: Array) -> Finding | None:
    candidates = [found for found in find_counters(networks, pixels) if found.likeness >= _LEAST_LIKENESS]
    contenders = [_Contender(glance(networks, pixels, found.corners), found.likeness) for found in candidates]
    best = max(contenders, key=lambda each: each.merit * length_of(each.glance.corners) ** 0.5, default=None)
    if best is None or best.merit < _LEAST_MERIT:
        return None
    corners, rivals = best.glance.corners, sum(contender.rivals(best) for contender in contenders)
    figure, likeness = read_wheels(networks, pixels, corners), best.likeness * max(best.glance.readable, 0.02)
    may_go_on = _ends_at_edge(pixels, corners, figure.whole + len(figure.decimals))
    return Finding(figure, corners, likeness, rivals, may_go_on, _reads_better_mirrored(networks, pixels, best.glance))


def _ends_at_edge(pixels: Array, corners: Array, wheels: int) -> bool:
    left, right = corners[[0, 3]].mean(axis=0), corners[[1, 2]].mean(axis=0)
    room = (right - left) / wheels * _ROOM
    beyond = np.array([left - room, right + room])
    return bool(((beyond < 0) | (beyond > pixels.shape[1::-1])).any())


def _reads_better_mirrored(networks: Networks, pixels: Array, plain: Glance) -> bool:
    """A front camera may mirror its photos, and a mirrored 2 passes for a 5."""
    mirrored = glance(networks, pixels, plain.corners[[1, 0, 3, 2]])
    return mirrored.figure.m3 != plain.figure.m3 and mirrored.doubt < _MIRROR_DOUBT * min(plain.doubt, 0.1)
