"""Notices a photo that was sent before, even resized, recompressed or slightly cropped.

Store `lookup_keys` in an indexed column, query it with a new photo's `probe_keys`, and give the few photos that
share most keys to `same_photo`. A key is a hash of the shapes and the tone around one prominent spot. Spots move
and scale with the picture, so a crop loses only the keys near its edge.

Stored keys are a format: changing any constant here orphans them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice

import cv2
import numpy as np
from numpy.typing import NDArray

from muhur_oracle.vision.comparison import same_photo
from muhur_oracle.vision.photo import Pixels

__all__ = ["lookup_keys", "probe_keys", "same_photo"]

STORED_SPOTS = 32
PROBED_SPOTS = 48
PROBES_PER_SPOT = 8

_SIDE = 512
_PATCH = 32
_PATCH_RADIUS = 4.0
"""In diameters of the spot."""
_SMALLEST_SPOT = 6.0
# The lowest frequencies mostly describe the spot itself, and are alike everywhere.
_FREQUENCIES = np.array(
    sorted(((u, v) for u in range(9) for v in range(9) if u + v > 2), key=lambda uv: uv[0] ** 2 + uv[1] ** 2)[:44]
)
_BITS = 1 << np.arange(len(_FREQUENCIES), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class _Patch:
    spectrum: NDArray[np.float32]
    tone: int

    @property
    def key(self) -> int:
        return self.tone << len(_BITS) | int(_BITS[self.spectrum > 0].sum())


def lookup_keys(pixels: Pixels) -> list[int]:
    """Up to 32 distinct keys below 2**60, to store. A featureless picture has none."""
    return sorted({patch.key for patch in islice(_patches(pixels), STORED_SPOTS)})


def probe_keys(pixels: Pixels) -> list[int]:
    """Up to 384 distinct keys, to query with: more spots, each also with its least certain bits flipped."""
    keys: set[int] = set()
    for patch in islice(_patches(pixels), PROBED_SPOTS):
        key, certainty = patch.key, np.abs(patch.spectrum)
        weakest = np.argsort(certainty)[:6].tolist()
        flips = [list(bits) for count in range(4) for bits in combinations(weakest, count)]
        flips.sort(key=lambda bits: float(certainty[bits].sum()))
        keys.update(key ^ int(_BITS[bits].sum()) for bits in flips[:PROBES_PER_SPOT])
    return sorted(keys)


def _patches(pixels: Pixels) -> Iterator[_Patch]:
    """The patches around the picture's prominent spots, the strongest spot first."""
    width, height = (round(side * _SIDE / max(pixels.shape)) for side in pixels.shape[1::-1])
    if min(height, width) < _PATCH:
        return
    method = cv2.INTER_AREA if width < pixels.shape[1] else cv2.INTER_CUBIC
    small = cv2.cvtColor(cv2.resize(pixels, (width, height), interpolation=method), cv2.COLOR_RGB2YCrCb)
    found = cv2.SIFT.create(contrastThreshold=0.01).detect(np.ascontiguousarray(small[..., 0]))
    spots = sorted({(spot.response, spot.size, *spot.pt) for spot in found if spot.size >= _SMALLEST_SPOT})
    image = small.astype(np.float32)
    for _, size, x, y in reversed(spots):
        radius = _PATCH_RADIUS * size
        if radius <= x <= width - radius and radius <= y <= height - radius:
            step = 2 * radius / (4 * _PATCH)
            matrix = np.array([[step, 0, x - radius], [0, step, y - radius]])
            large = cv2.warpAffine(image, matrix, (4 * _PATCH,) * 2, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
            patch = np.asarray(cv2.resize(large, (_PATCH,) * 2, interpolation=cv2.INTER_AREA), np.float32)
            spectrum = np.asarray(cv2.dct(_brightest_side_up(patch[..., 0])), np.float32)
            yield _Patch(spectrum[_FREQUENCIES[:, 0], _FREQUENCIES[:, 1]], _tone(patch))


def _tone(patch: NDArray[np.float32]) -> int:
    """Brightness, colour and contrast, four bits each. Photos of one meter model share shapes, but not lighting."""
    brightness, red, blue = patch.mean(axis=(0, 1))
    levels = (brightness / 16, red / 8, blue / 8, np.log1p(patch[..., 0].std()) / 0.2)
    return sum(round(float(level)) % 16 << 4 * place for place, level in enumerate(levels))


def _brightest_side_up(patch: NDArray[np.float32]) -> NDArray[np.float32]:
    """Turn a patch so that its brightest side is up. A copy that lost its orientation tag then gets the same keys."""
    turns = (np.rot90(patch, quarter) for quarter in range(4))
    return np.ascontiguousarray(max(turns, key=lambda turn: float(turn[: _PATCH // 2].sum())))
