"""Tells a copy of a photo from a second photo of the same scene.

A copy is the same pixels, scaled and shifted. A second photo differs somewhere: the camera tilted, near things
moved against far ones, the light fell otherwise, or a wheel turned.
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from muhur_oracle.vision import budget
from muhur_oracle.vision.photo import Pixels

_Array = NDArray[Any]

_MATCHING_SIDE = 640
_COMPARING_SIDE = 800
_FEWEST_MATCHES = 10
_LEAST_OVERLAP = 0.5
_FAINT_TEXTURE = 0.3
_COMPRESSION_NOISE = 8.0


@dataclass(frozen=True)
class Difference:
    """What is left between two aligned pictures."""

    drift: float
    """How far parts of the picture still lie apart, in pixels."""
    light: float
    """How unevenly the brightness differs, in grey levels."""
    detail: float
    """The worst local disagreement in fine detail: 0 for the same, about 1 for unrelated."""

    @property
    def is_copy(self) -> bool:
        return self.drift < 0.25 and self.light < 4.0 and self.detail < 0.4


def same_photo(pixels_a: Pixels, pixels_b: Pixels) -> bool:
    """Whether both come from one exposure."""
    if np.array_equal(pixels_a, pixels_b):
        return True
    with budget.reserved(budget.SHARE):
        difference = compare(pixels_a, pixels_b)
    return difference is not None and difference.is_copy


def compare(pixels_a: Pixels, pixels_b: Pixels) -> Difference | None:
    """None when the two cannot be laid over each other."""
    matrix = _rough_alignment(pixels_a, pixels_b)
    if matrix is None:
        return None
    # Both are brought to the coarser one's resolution, so that neither has detail that the other lost.
    zoom = float(np.sqrt(abs(np.linalg.det(matrix[:2, :2]))))
    if not 1 / 16 < zoom < 16:
        return None
    scale = min(1.0, zoom, _COMPARING_SIDE / max(pixels_a.shape[:2]))
    a, b = _grey(pixels_a, scale), _grey(pixels_b, scale / zoom)
    matrix = _scaling(pixels_b, b) @ matrix @ np.linalg.inv(_scaling(pixels_a, a))
    return _difference(a.astype(np.float32), b.astype(np.float32), matrix)


def _grey(pixels: Pixels, scale: float) -> Pixels:
    size = (max(1, round(pixels.shape[1] * scale)), max(1, round(pixels.shape[0] * scale)))
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    return np.asarray(cv2.resize(grey, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC), np.uint8)


def _scaling(source: _Array, target: _Array) -> _Array:
    x, y = target.shape[1] / source.shape[1], target.shape[0] / source.shape[0]
    return np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2], [0, 0, 1]])


def _rough_alignment(pixels_a: Pixels, pixels_b: Pixels) -> _Array | None:
    """The affine map from a's coordinates to b's."""
    a, b = (_grey(pixels, _MATCHING_SIDE / max(pixels.shape[:2])) for pixels in (pixels_a, pixels_b))
    if min(*a.shape, *b.shape) < 32:
        return None
    sift = cv2.SIFT.create(nfeatures=600, contrastThreshold=0.01, enable_precise_upscale=True)
    (spots_a, marks_a), (spots_b, marks_b) = sift.detectAndCompute(a, None), sift.detectAndCompute(b, None)
    if min(len(spots_a), len(spots_b)) < _FEWEST_MATCHES:
        return None
    pairs = cv2.BFMatcher().knnMatch(marks_a, marks_b, k=2)
    matches = [best for best, second in pairs if best.distance < 0.75 * second.distance]
    if len(matches) < _FEWEST_MATCHES:
        return None
    source = np.array([spots_a[match.queryIdx].pt for match in matches], np.float32)
    target = np.array([spots_b[match.trainIdx].pt for match in matches], np.float32)
    affine, inliers = cv2.estimateAffine2D(source, target, ransacReprojThreshold=1.5)
    if affine is None or inliers.sum() < _FEWEST_MATCHES:
        return None
    return np.asarray(np.linalg.inv(_scaling(pixels_b, b)) @ np.vstack([affine, [0, 0, 1]]) @ _scaling(pixels_a, a))


def _difference(a: _Array, b: _Array, matrix: _Array) -> Difference | None:
    inside = cv2.erode(_warp(np.ones_like(b), matrix, a), np.ones((13, 13)), borderValue=0) > 0.999
    if inside.sum() < _LEAST_OVERLAP * max(a.size, b.size):
        return None
    detail_a = _detail(a)
    for _ in range(3):
        matrix = matrix @ _affine_step(detail_a, _detail(_warp(b, matrix, a)), inside)
    b = _warp(b, matrix, a)
    detail_b = _detail(b)
    detail_b *= detail_a[inside].std() / max(detail_b[inside].std(), 1e-6)
    return Difference(
        drift=_drift(detail_a, detail_b, inside),
        light=_uneven_light(a, b, inside),
        detail=_worst_detail(detail_a, detail_b, inside),
    )


def _warp(image: _Array, matrix: _Array, like: _Array) -> _Array:
    return cv2.warpAffine(image, matrix[:2], like.shape[::-1], flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)


def _blur(image: _Array, sigma: float) -> _Array:
    return cv2.GaussianBlur(image, (0, 0), sigma)


def _detail(image: _Array) -> _Array:
    """Finer than shadows, coarser than what JPEG and resampling disturb."""
    return np.asarray(_blur(image, 1.0) - _blur(image, 2.0))


def _affine_step(a: _Array, b: _Array, inside: _Array) -> _Array:
    """One Lucas-Kanade step: the small affine map that moves b closer to a."""
    down, across = np.gradient((a + b) / 2)
    y, x = (axis[::5] for axis in np.nonzero(inside))
    dx, dy = across[y, x], down[y, x]
    terms = np.stack([dx * x, dx * y, dx, dy * x, dy * y, dy], axis=1)
    step = np.linalg.lstsq(terms.T @ terms, terms.T @ (a - b)[y, x])[0]
    return np.eye(3) + np.vstack([step.reshape(2, 3), np.zeros(3)])


def _drift(a: _Array, b: _Array, inside: _Array) -> float:
    """The largest shift that remains between the aligned pictures, measured across edges in well-textured tiles."""
    down, across = np.gradient((a + b) / 2)
    error = (a - b) * inside

    def tiles(values: _Array) -> _Array:
        return cv2.resize(values, (12, 12), interpolation=cv2.INTER_AREA)

    texture = tiles((down**2 + across**2) * inside)
    shift = np.hypot(tiles(across * error), tiles(down * error)) / (texture + _FAINT_TEXTURE)
    return float(np.sort(shift, axis=None)[-4:].mean())


def _uneven_light(a: _Array, b: _Array, inside: _Array) -> float:
    """The largest difference in brightness that no overall change of brightness, contrast or gamma explains."""
    a, b = _blur(a, 2.0), _blur(b, 2.0)
    powers = np.vander(b[inside][::7] / 255, 4)
    curve = np.linalg.lstsq(powers, a[inside][::7])[0]
    error = (a - np.polyval(curve, b / 255)) * inside
    return float(np.abs(cv2.resize(error, (12, 12), interpolation=cv2.INTER_AREA)).max())


def _worst_detail(a: _Array, b: _Array, inside: _Array) -> float:
    """The largest difference in fine detail, within a window about the size of one wheel's digit."""
    error, energy = _blur((a - b) ** 2 * inside, 4.0), _blur((a**2 + b**2) * inside, 4.0)
    return float((error / (energy + _COMPRESSION_NOISE)).max())
