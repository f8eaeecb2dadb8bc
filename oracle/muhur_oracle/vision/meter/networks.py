"""Loads the trained networks, once."""

import hashlib
import json
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from muhur_oracle.vision.meter.geometry import Array
from muhur_oracle.vision.meter.lighting import evened, standardised

PACKAGED = Path(__file__).with_name("models")
CALIBRATION_FILE = "calibration.json"

_loading = threading.Lock()


class Network:
    def __init__(self, model: bytes, prepare: Callable[[Array], Array]) -> None:
        import onnxruntime  # type: ignore[import-untyped, unused-ignore]  # slow to import, so not at the top

        self._prepare = prepare
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # the networks are small; photos are what run in parallel
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

    def __call__(self, pictures: Sequence[Array]) -> list[Array]:
        answers: list[Array] = self._session.run(
            None, {"pixels": np.stack([self._prepare(picture) for picture in pictures])}
        )
        return answers


class Networks:
    def __init__(self, folder: Path) -> None:
        names = CALIBRATION_FILE, "locator.onnx", "outliner.onnx", "wheels.onnx"
        files = [(folder / name).read_bytes() for name in names]
        self.digest = hashlib.sha256(b"".join(files)).hexdigest()
        self.calibration: dict[str, float] = json.loads(files[0])
        self.locator = Network(files[1], evened)
        self.outliner = Network(files[2], standardised)
        self.wheels = Network(files[3], standardised)


def packaged_networks() -> Networks:
    with _loading:
        return _load()


@cache
def _load() -> Networks:
    return Networks(PACKAGED)


def sigmoid(logits: Array) -> Array:
    probabilities: Array = (1 + np.tanh(logits / 2)) / 2
    return probabilities


def softmax(logits: Array) -> Array:
    weights = np.exp(logits - logits.max(axis=-1, keepdims=True))
    probabilities: Array = weights / weights.sum(axis=-1, keepdims=True)
    return probabilities
