"""What a reading and a hold cost in processor time, storage and gas: `python -m scripts.benchmarks.sizing`.

Each photo is drawn, scaled to 12 megapixels and given a sensor's noise, then goes the whole way, from the upload to its
checkpoint. Times are this process's processor time, so they hardly depend on what else the machine does.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from eth_typing import HexStr
from PIL import Image

from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.chain.models import ChainAction
from muhur.core.chain.startup import join
from muhur.desks.water.readings.models import Reading
from muhur.runtime.opening import open_platform
from muhur_oracle.chain.anvil import Anvil
from scripts.testbed.readings import drawn, photo, report, upload
from scripts.testbed.world import World

HOMES, HOLDS = 8, 2
USUAL_INDEX, DROPPED_INDEX = 1105, 1092


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        Anvil() as anvil,
        open_platform(Settings(data_dir=Path(folder), seal_seconds=0)) as platform,
    ):
        platform.connected = join(platform.settings, platform.db, anvil.url, None)
        print(json.dumps(measure(World(platform)), indent=2))


def measure(world: World) -> dict[str, float]:
    found: dict[str, float] = {}

    @contextmanager
    def cost(name: str, times: int) -> Iterator[None]:
        started, stored = time.process_time(), database_bytes(world)
        yield
        found[f"{name}_cpu_seconds"] = round((time.process_time() - started) / times, 3)
        found[f"{name}_database_bytes"] = (database_bytes(world) - stored) // times

    with cost("home", HOMES + 1):
        first, *citizens = [world.citizen() for _ in range(HOMES + 1)]
        world.settle()
    del found["home_cpu_seconds"]
    photos = [phone_photo(citizen.serial, citizen.id) for citizen in (first, *citizens)]
    upload(first, photos.pop(0))
    world.settle()
    before = set(world.platform.files.names())
    with cost("reading", HOMES):
        pages = [upload(citizen, data).json()["location"] for citizen, data in zip(citizens, photos, strict=True)]
        world.run_jobs()
        for citizen, page in zip(citizens, pages, strict=True):
            citizen.do(f"{page}/figure", m3=USUAL_INDEX)
        world.settle()
    kept = sum(len(world.platform.files.get(name)) for name in set(world.platform.files.names()) - before)
    found["readings_counted"] = len(world.all(Reading, Reading.state == "counted"))
    found["photo_bytes"], found["reading_file_bytes"] = sum(map(len, photos)) // HOMES, kept // HOMES

    world.staff(Role.INSPECTOR, "inspector")
    for citizen in [world.citizen() for _ in range(HOLDS)]:
        world.settle()
        report(world, citizen, DROPPED_INDEX)
    world.settle()
    for action in world.all(ChainAction):
        assert action.transaction_hash, f"{action.function} is {action.state}, and was not mined"
        gas = world.chain.w3.eth.get_transaction_receipt(HexStr(action.transaction_hash))["gasUsed"]
        found[f"{action.function}_gas"] = max(gas, found.get(f"{action.function}_gas", 0))
    return found


def phone_photo(serial: str, seed: int) -> bytes:
    image = drawn(USUAL_INDEX, serial, seed)
    scale = (12e6 / (image.width * image.height)) ** 0.5
    pixels = np.asarray(image.resize((round(image.width * scale), round(image.height * scale))), np.int16)
    noise = np.random.default_rng(seed).integers(-5, 6, (*pixels.shape[:2], 1), np.int16)
    return photo(USUAL_INDEX, serial, image=Image.fromarray((pixels + noise).clip(0, 255).astype(np.uint8)))


def database_bytes(world: World) -> int:
    """Of rows and indexes, without the free room in their pages."""
    with world.db.engine.connect() as connection:
        return int(connection.exec_driver_sql("SELECT sum(pgsize - unused) FROM dbstat").scalar_one())


if __name__ == "__main__":
    main()
