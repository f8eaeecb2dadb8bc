"""Notices a photo that was sent before, even resized, recompressed or slightly cropped.

Store `lookup_keys` in an indexed column, query it with a new photo's `probe_keys`, and give the few photos that
share most keys to `same_photo`. A key is a hash of the patch around one prominent spot. Spots move and scale with
the picture, so a crop loses only the keys near its edge.

Stored keys are a format: changing any constant here orphans them.
"""

from collections.abc import Iterator
from itertools import combinations, islice

import cv2
import numpy as np
from numpy.typing import NDArray

from muhur_oracle.vision.comparison import same_photo, shrunk_grey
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


def lookup_keys(pixels: Pixels) -> list[int]:
    """Up to 32 distinct keys below 2**44, to store. A featureless picture has none."""
    return sorted({_key(spectrum) for spectrum in islice(_spectra(pixels), STORED_SPOTS)})


def probe_keys(pixels: Pixels) -> list[int]:
    """Up to 384 distinct keys, to query with: more spots, each also with its least certain bits flipped."""
    keys: set[int] = set()
    for spectrum in islice(_spectra(pixels), PROBED_SPOTS):
        key, certainty = _key(spectrum), np.abs(spectrum)
        weakest = np.argsort(certainty)[:6].tolist()
        flips = [list(bits) for count in range(4) for bits in combinations(weakest, count)]
        flips.sort(key=lambda bits: float(certainty[bits].sum()))
        keys.update(key ^ int(_BITS[bits].sum()) for bits in flips[:PROBES_PER_SPOT])
    return sorted(keys)


def _key(spectrum: NDArray[np.float32]) -> int:
    return int(_BITS[spectrum > 0].sum())


def _spectra(pixels: Pixels) -> Iterator[NDArray[np.float32]]:
    """The low frequencies of the patch around each spot, strongest spot first."""
    grey = shrunk_grey(pixels, _SIDE / max(pixels.shape[:2]))
    height, width = grey.shape
    if min(height, width) < _PATCH:
        return
    found = cv2.SIFT.create(contrastThreshold=0.01).detect(grey)
    spots = sorted({(spot.response, spot.size, *spot.pt) for spot in found if spot.size >= _SMALLEST_SPOT})
    image = grey.astype(np.float32)
    for _, size, x, y in reversed(spots):
        radius = _PATCH_RADIUS * size
        if radius <= x <= width - radius and radius <= y <= height - radius:
            step = 2 * radius / (4 * _PATCH)
            matrix = np.array([[step, 0, x - radius], [0, step, y - radius]])
            large = cv2.warpAffine(image, matrix, (4 * _PATCH,) * 2, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
            patch = np.asarray(cv2.resize(large, (_PATCH,) * 2, interpolation=cv2.INTER_AREA), np.float32)
            yield np.asarray(cv2.dct(_brightest_side_up(patch)), np.float32)[_FREQUENCIES[:, 0], _FREQUENCIES[:, 1]]


def _brightest_side_up(patch: NDArray[np.float32]) -> NDArray[np.float32]:
    """A copy that lost its orientation tag lies on its side. This gives it the same keys."""
    turns = (np.rot90(patch, quarter) for quarter in range(4))
    return np.ascontiguousarray(max(turns, key=lambda turn: float(turn[: _PATCH // 2].sum())))
