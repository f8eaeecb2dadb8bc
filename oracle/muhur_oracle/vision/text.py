"""Printed text, by RapidOCR. Finding and reading lines are separate steps, so a caller reads only those it needs."""

from dataclasses import dataclass
from pathlib import Path
from queue import LifoQueue
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from muhur_oracle.vision import budget
from muhur_oracle.vision.photo import Pixels

Box = NDArray[np.float32]
"""A line's four corners, clockwise from its top left."""

_LINE_HEIGHT = 48
_LONGEST_LINE = 40 * _LINE_HEIGHT
_SMALLEST_SIDE = 32
_FINDING_BYTES_A_PIXEL = 250

# A pool of two engines. RapidOCR stores each call's options on the engine, so two calls cannot share one. The second
# engine is created only when it is needed.
_idle: LifoQueue[Any] = LifoQueue()
_idle.put(None)
_idle.put(None)


@dataclass(frozen=True, eq=False)
class TextLine:
    text: str
    confidence: float
    box: Box


def find_lines(pixels: Pixels) -> list[Box]:
    """Boxes around the lines of text, at any angle. Time grows with the picture's area, so scale it first."""
    if min(pixels.shape[:2]) < _SMALLEST_SIDE:
        return []
    # Even in a request this waits for its turn. Otherwise a busy server would leave a serial number unchecked.
    with budget.on(budget.Terms()), budget.reserved(_FINDING_BYTES_A_PIXEL * pixels.shape[0] * pixels.shape[1]):
        boxes = _run(pixels, use_det=True, use_rec=False).boxes
    return [] if boxes is None else [_lengthwise(np.asarray(box, np.float32)) for box in boxes]


def read_line(pixels: Pixels, box: Box, squeeze: float = 1.0) -> TextLine:
    """Reads one box from its first corner to its second. `turned` gives the other direction.

    A `squeeze` below 1 narrows the letters, and saves that share of the time.
    """
    result = _run(cut_line(pixels, box, squeeze), use_det=False, use_rec=True)
    return TextLine(result.txts[0].strip(), float(result.scores[0]), box) if result.txts else TextLine("", 0.0, box)


def cut_line(pixels: Pixels, box: Box, squeeze: float = 1.0) -> Pixels:
    """The box's content, level and 48 pixels high."""
    width, height = box_size(box)
    size = (int(np.clip(squeeze * _LINE_HEIGHT * width / height, _LINE_HEIGHT, _LONGEST_LINE)), _LINE_HEIGHT)
    # Warping skips pixels when it shrinks, so cut at full size and shrink afterwards.
    target = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)
    matrix = cv2.getPerspectiveTransform(box, target)
    cut = cv2.warpPerspective(pixels, matrix, (round(width), round(height)), borderMode=cv2.BORDER_REPLICATE)
    method = cv2.INTER_AREA if height > _LINE_HEIGHT else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(cut, size, interpolation=method), np.uint8)


def turned(box: Box) -> Box:
    return np.roll(box, 2, axis=0)


def box_size(box: Box) -> tuple[float, float]:
    return max(1.0, float(np.linalg.norm(box[1] - box[0]))), max(1.0, float(np.linalg.norm(box[3] - box[0])))


def _lengthwise(box: Box) -> Box:
    width, height = box_size(box)
    return np.roll(box, -1, axis=0) if height > 1.5 * width else box


def _run(pixels: NDArray[Any], *, use_det: bool, use_rec: bool) -> Any:
    engine = _idle.get()
    try:
        engine = engine or _new_engine()
        return engine(cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR), use_det=use_det, use_cls=False, use_rec=use_rec)
    finally:
        _idle.put(engine)


def _new_engine() -> Any:
    import rapidocr

    # Given no paths, RapidOCR downloads any model that it misses. These are the ones in its wheel.
    models = Path(rapidocr.__file__).parent / "models"
    return rapidocr.RapidOCR(
        params={
            "Global.log_level": "critical",
            "Global.use_preprocess_img": False,
            "Global.use_vertical_padding": False,
            "Det.model_path": str(max(models.glob("*_det_*.onnx"))),
            "Det.limit_side_len": _SMALLEST_SIDE,
            "Rec.model_path": str(max(models.glob("*_rec_*.onnx"))),
            "Rec.rec_img_shape": [3, _LINE_HEIGHT, 2 * _LINE_HEIGHT],
            # More threads spin against the server's own and are slower whenever the cores are busy.
            "EngineConfig.onnxruntime.intra_op_num_threads": 1,
        }
    )
