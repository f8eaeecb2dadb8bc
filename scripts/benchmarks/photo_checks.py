"""Measures the check for repeated photos and the serial check. docs/photos.md holds the figures.

python scripts/benchmarks/photo_checks.py repeats ../shared/data/meter-photos
python scripts/benchmarks/photo_checks.py serials ../shared/data/meter-photos
"""

import csv
import io
import json
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import cv2
import numpy as np
import typer
from numpy.random import Generator
from PIL import Image

from muhur_oracle.vision.dials import draw_meter_photo
from muhur_oracle.vision.fingerprint import lookup_keys, probe_keys, same_photo
from muhur_oracle.vision.meter import read_meter
from muhur_oracle.vision.photo import Pixels, decode_photo
from muhur_oracle.vision.serial import check_serial
from muhur_oracle.vision.text import Box

CANDIDATES = 5

app = typer.Typer(add_completion=False)


@dataclass(frozen=True, eq=False)
class Sample:
    path: Path
    counter: Box

    @property
    def pixels(self) -> Pixels:
        return decode_photo(self.path.read_bytes()).pixels


def samples(folder: Path) -> Iterator[Sample]:
    """Every third file is left out: those are kept unseen for the meter reader."""
    for labels in sorted(folder.glob("*/labels.csv")):
        for row in csv.DictReader(labels.read_text().splitlines()):
            path = labels.with_name(row["file"])
            if int(path.stem.rpartition("-")[2]) % 3:
                yield Sample(path, np.array(json.loads(row["counter_corners"]), np.float32))


def copy(pixels: Pixels, rng: Generator, *, scale: float = 1, crop: float = 0, quality: int = 85) -> Pixels:
    """`crop` is the share of the width and of the height that goes, split at random between the two edges."""
    image = Image.fromarray(pixels)
    left, top = rng.uniform(0, crop, 2) * image.size
    image = image.crop((left, top, left + image.width * (1 - crop), top + image.height * (1 - crop)))
    method = Image.Resampling(
        rng.choice([Image.Resampling.BILINEAR, Image.Resampling.BICUBIC, Image.Resampling.LANCZOS])
    )
    file = io.BytesIO()
    image.resize((round(image.width * scale), round(image.height * scale)), method).save(file, "JPEG", quality=quality)
    return decode_photo(file.getvalue()).pixels


def retake(pixels: Pixels, rng: Generator, *, degrees: float, light: float) -> Pixels:
    """A simulation: the camera turns by `degrees` about a random axis, and the light slopes across the picture.

    The scene stays flat and keeps its glare and its noise, so this is closer to the first photo than a real retake.
    """
    height, width = pixels.shape[:2]
    focal = 0.8 * max(height, width)
    camera = np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])
    axis = rng.normal(size=3)
    turn = cv2.Rodrigues(axis / np.linalg.norm(axis) * np.radians(degrees))[0]
    moved = cv2.warpPerspective(
        pixels,
        camera @ turn @ np.linalg.inv(camera),
        (width, height),
        flags=cv2.INTER_CUBIC,
        borderMode=cv2.BORDER_REFLECT,
    )
    angle = rng.uniform(0, 2 * np.pi)
    slope = np.cos(angle) * np.linspace(-1, 1, width) + np.sin(angle) * np.linspace(-1, 1, height)[:, None]
    lit = moved * (1 + light * slope[..., None]) + rng.normal(0, 2, (height, width, 1))
    return copy(lit.clip(0, 255).astype(np.uint8), rng)


def turn_one_wheel(pixels: Pixels, counter: Box) -> Pixels:
    """Turns an eighth of the counter, near its middle, by half the counter's height."""
    if np.linalg.norm(counter[1] - counter[0]) < np.linalg.norm(counter[2] - counter[1]):
        counter = np.roll(counter, 1, axis=0)
    flat = cv2.getPerspectiveTransform(counter, np.array([[0, 0], [640, 0], [640, 120], [0, 120]], np.float32))
    wheels = np.roll(cv2.warpPerspective(pixels, flat, (640, 120)), 60, axis=0)
    mask = np.zeros_like(wheels)
    mask[10:110, 320:400] = 1
    wheels, mask = (cv2.warpPerspective(each, np.linalg.inv(flat), pixels.shape[1::-1]) for each in (wheels, mask))
    return np.where(mask, wheels, pixels).astype(np.uint8)


CHANGES: dict[str, Callable[[Pixels, Box, Generator], Pixels]] = {
    "copy: JPEG quality 30": lambda pixels, _, rng: copy(pixels, rng, quality=30),
    "copy: quarter size": lambda pixels, _, rng: copy(pixels, rng, scale=0.25),
    "copy: 10% cropped": lambda pixels, _, rng: copy(pixels, rng, crop=0.1),
    "copy: 20% cropped": lambda pixels, _, rng: copy(pixels, rng, crop=0.2),
    "copy: 10% cropped, 60% size, quality 50": lambda pixels, _, rng: copy(
        pixels, rng, crop=0.1, scale=0.6, quality=50
    ),
    "retake: 2 degrees, 5% light, a wheel turned": lambda pixels, counter, rng: retake(
        turn_one_wheel(pixels, counter), rng, degrees=2, light=0.05
    ),
    "retake: 2 degrees, 5% light, same counter": lambda pixels, _, rng: retake(pixels, rng, degrees=2, light=0.05),
    "retake: 0.5 degrees, 2% light, same counter": lambda pixels, _, rng: retake(pixels, rng, degrees=0.5, light=0.02),
    "retake: fixed camera and light, a wheel turned": lambda pixels, counter, rng: retake(
        turn_one_wheel(pixels, counter), rng, degrees=0, light=0
    ),
}


@app.command()
def repeats(folder: Path, every: int = 1) -> None:
    """Stores every photo's keys, then sends each photo again, and changed versions of one in `--every`."""
    photos = list(samples(folder))
    index: defaultdict[int, list[Sample]] = defaultdict(list)
    for photo in photos:
        for key in lookup_keys(photo.pixels):
            index[key].append(photo)

    def candidates(pixels: Pixels) -> list[Sample]:
        shared = Counter(stored for key in probe_keys(pixels) for stored in index.get(key, ()))
        return [stored for stored, _ in shared.most_common(CANDIDATES)]

    pairs = [(photo, other) for photo in photos for other in candidates(photo.pixels) if other is not photo]
    print(f"{len(photos)} photos, {len(photos) * (len(photos) - 1)} ordered pairs, {len(pairs)} of them candidates")
    for photo, other in pairs:
        print(f"  {photo.path.name} {other.path.name}: same photo {same_photo(photo.pixels, other.pixels)}")

    rng, tried = np.random.default_rng(0), photos[::every]
    lookups, comparisons = [], []
    for name, change in CHANGES.items():
        found = noticed = 0
        for photo in tried:
            pixels = photo.pixels
            changed = change(pixels, photo.counter, rng)
            start = time.process_time()
            is_candidate = photo in candidates(changed)
            lookups.append(time.process_time() - start)
            if is_candidate:
                found += 1
                noticed += same_photo(pixels, changed)
                comparisons.append(time.process_time() - start - lookups[-1])
        print(f"{name}: of {len(tried)}, {found} candidates, {noticed} called the same photo", flush=True)
    print(f"median CPU seconds: keys {median(lookups):.2f}, comparison {median(comparisons):.2f}")


@app.command()
def serials(folder: Path, every: int = 1, drawn: int = 40) -> None:
    """Drawn dials have a known serial. The real photos have none on record, so they are asked for a made-up one."""
    rng = np.random.default_rng(0)
    answers: defaultdict[str, Counter[str]] = defaultdict(Counter)
    seconds = []

    def made_up() -> str:
        return str(rng.integers(10**7, 10**8))

    def ask(case: str, pixels: Pixels, serial: str) -> None:
        corners = read_meter(pixels).corners
        start = time.process_time()
        answers[case][check_serial(pixels, serial, corners)] += 1
        seconds.append(time.process_time() - start)

    for seed in range(drawn):
        serial, m3 = made_up(), int(rng.integers(100_000))
        pixels = np.ascontiguousarray(np.rot90(draw_meter_photo(m3, serial, seed), seed))
        ask("drawn, its own serial", pixels, serial)
        ask("drawn, its own serial, blurred", np.asarray(cv2.GaussianBlur(pixels, (0, 0), 4), np.uint8), serial)
        ask("drawn, another serial", pixels, made_up())
    for photo in list(samples(folder))[::every]:
        ask(f"{photo.path.parent.name}, another serial", photo.pixels, made_up())
    for case, counts in answers.items():
        print(f"{case}: {dict(counts)}")
    print(f"CPU seconds: median {median(seconds):.2f}, 95th percentile {np.percentile(seconds, 95):.2f}")


@app.callback()
def one_core() -> None:
    cv2.setNumThreads(1)


if __name__ == "__main__":
    app()
