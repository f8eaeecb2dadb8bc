"""Pages that have been read, with their pictures on disk. A submission's twenty pictures would take 240 MB."""

from dataclasses import replace
from typing import IO

import numpy as np

from muhur_oracle.vision.documents.reader import Page
from muhur_oracle.vision.photo import Pixels


class KeptPages:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._places: dict[Page, tuple[int, tuple[int, ...]]] = {}

    def put(self, page: Page) -> Page:
        """The page without its picture."""
        bare, pixels = _with_pixels(page, np.empty((0, 0, 3), np.uint8)), page.layout.pixels
        self._places[bare] = self._scratch.seek(0, 2), pixels.shape
        self._scratch.write(pixels.tobytes())
        return bare

    def whole(self, bare: Page) -> Page:
        place, shape = self._places[bare]
        self._scratch.seek(place)
        pixels = np.frombuffer(bytearray(self._scratch.read(int(np.prod(shape)))), np.uint8)
        return _with_pixels(bare, pixels.reshape(shape))


def _with_pixels(page: Page, pixels: Pixels) -> Page:
    return replace(page, layout=replace(page.layout, pixels=pixels))
