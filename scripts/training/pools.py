"""Examples are drawn once, into shards on disk, and then read many times: drawing one costs more than learning it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.face import Workshop
from muhur_oracle.vision.dials.paint import Array
from scripts.training import samples

SHARD_SIZE = 2000

ShardDrawer = Callable[[Path, Workshop, int, int], None]


def draw_scene_shard(folder: Path, workshop: Workshop, seed: int, number: int) -> None:
    dice = Dice(f"scenes {seed} {number}")
    scenes = [samples.draw_scene(dice, workshop) for _ in range(SHARD_SIZE)]
    _save(np.array(scenes, samples.SCENE), folder / "locator", number)


def draw_close_up_shard(folder: Path, workshop: Workshop, seed: int, number: int) -> None:
    dice = Dice(f"close-ups {seed} {number}")
    outlines, wheels = zip(*(samples.draw_close_ups(dice, workshop) for _ in range(SHARD_SIZE)), strict=True)
    _save(np.array(list(outlines), samples.OUTLINE), folder / "outliner", number)
    _save(np.array(list(wheels), samples.WHEELS), folder / "wheels", number)


class Pool:
    def __init__(self, folder: Path, seed: int) -> None:
        self.folder = folder
        self.shards: list[Array] = []
        self.random = np.random.default_rng(seed)
        self.queue: list[int] = []

    def batch(self, size: int) -> dict[str, Array]:
        if len(self.queue) < size:
            self.shards = [np.load(path, mmap_mode="r") for path in sorted(self.folder.glob("*.npy"))]
            self.queue = self.random.permutation(len(self.shards) * SHARD_SIZE).tolist()
        rows = [self.shards[at // SHARD_SIZE][at % SHARD_SIZE] for at in (self.queue.pop() for _ in range(size))]
        return {name: np.stack([row[name] for row in rows]) for name in rows[0].dtype.names}


def _save(examples: Array, folder: Path, number: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f"{number:04}.partial"
    with partial.open("wb") as file:
        np.save(file, examples)
    partial.rename(partial.with_suffix(".npy"))
