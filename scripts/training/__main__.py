"""Draws the examples, trains the three networks, exports them and calibrates the confidence."""

import argparse
import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import chain
from pathlib import Path

import cv2
import torch

from muhur_oracle.vision.meter.networks import CALIBRATION_FILE, PACKAGED
from scripts.training import calibration, fitting, pools, stock

SCENE_SHARDS = 14
CLOSE_UP_SHARDS = 40
CALIBRATION_PHOTOS = 1200
# Each stage is (steps, peak learning rate), and goes on from the one before.
STAGES = {
    "wheels": [(1250, 0.005), (3500, 0.004)],
    "locator": [(1250, 0.005), (2500, 0.004)],
    "outliner": [(1200, 0.005), (2500, 0.004)],
}

workshop = cache(stock.open_workshop)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.training", description=__doc__)
    parser.add_argument("wheels", type=Path, help="the meter-wheels folder")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--models", type=Path, default=PACKAGED, help="where the models go (default: the package)")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the examples and the steps")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    options.models.mkdir(parents=True, exist_ok=True)

    with (
        tempfile.TemporaryDirectory() as scratch,
        ProcessPoolExecutor(options.workers, initializer=use_one_core) as workers,
    ):
        folder = Path(scratch)
        shards = [(pools.draw_scene_shard, SCENE_SHARDS), (pools.draw_close_up_shard, CLOSE_UP_SHARDS)]
        drawings = [(draw, number) for draw, count in shards for number in range(scaled(count, options))]
        for job in [workers.submit(draw_shard, options, folder, *drawing) for drawing in drawings]:
            job.result()
        for job in [workers.submit(train, options, folder, name) for name in STAGES]:
            job.result()
        (options.models / CALIBRATION_FILE).write_text(json.dumps({}))
        observations = workers.map(observe, [options] * options.workers, range(options.workers))
        calibration.calibrate(options.models, list(chain.from_iterable(observations)))


def use_one_core() -> None:
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def scaled(count: int, options: argparse.Namespace) -> int:
    return max(1, round(count * options.scale))


def draw_shard(options: argparse.Namespace, folder: Path, draw: pools.ShardDrawer, number: int) -> None:
    draw(folder, workshop(options.wheels), options.seed, number)


def train(options: argparse.Namespace, folder: Path, name: str) -> None:
    for stage, (steps, rate) in enumerate(STAGES[name], 1):
        fitting.fit(name, folder, scaled(steps, options), rate, options.seed * 100 + stage)
    fitting.export(name, folder, options.models)


def observe(options: argparse.Namespace, worker: int) -> list[calibration.Observation]:
    photos = range(worker, scaled(CALIBRATION_PHOTOS, options), options.workers)
    return calibration.observe(options.models, workshop(options.wheels, validation=True), options.seed, photos)


if __name__ == "__main__":
    main()
