"""Measures the meter reader beside RapidOCR and Tesseract. docs/meter-reader.md holds the figures.

python scripts/benchmarks/meter_reader.py ../shared/data/meter-photos
"""

import csv
import os
import re
import resource
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from statistics import mean, median
from typing import Annotated, Any

import cv2
import typer
from rich.console import Console
from rich.progress import track

from muhur_oracle.vision.meter import read_meter
from muhur_oracle.vision.photo import Pixels, decode_photo

Guess = tuple[int | None, float | None, bool]  # whole m³, confidence, accepted


@dataclass(frozen=True)
class Sample:
    path: Path
    right: frozenset[int]

    @property
    def part(self) -> str:
        """Every third photo, by the number in its name, was not looked at while the reader was made."""
        return "held out" if int(self.path.stem.rpartition("-")[2]) % 3 == 0 else "seen"


@dataclass(frozen=True)
class Result:
    exact: bool
    confidence: float | None
    accepted: bool
    seconds: float


def by_muhur(pixels: Pixels) -> Guess:
    reading = read_meter(pixels)
    return reading.m3, reading.confidence, reading.accepted


def by_rapidocr(pixels: Pixels) -> Guess:
    return likeliest_counter(list(rapidocr_engine()(cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)).txts or ())), None, False


def by_tesseract(pixels: Pixels) -> Guess:
    picture = cv2.imencode(".bmp", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR))[1].tobytes()
    command, one_thread = ["tesseract", "stdin", "stdout", "--psm", "11"], os.environ | {"OMP_THREAD_LIMIT": "1"}
    text = subprocess.run(command, input=picture, capture_output=True, check=True, env=one_thread).stdout.decode()
    return likeliest_counter(text.splitlines()), None, False


READERS: dict[str, Callable[[Pixels], Guess]] = {"muhur": by_muhur, "rapidocr": by_rapidocr, "tesseract": by_tesseract}


def likeliest_counter(lines: list[str]) -> int | None:
    """General OCR gives only text: take five digits from the line most like a counter, leading zero first."""
    runs = [run for line in lines for run in re.findall(r"[0-9]{5,9}", re.sub(r"[ .,:|]", "", line).replace("O", "0"))]
    return int(max(runs, key=lambda run: (run[0] == "0", len(run) in (5, 8), run[:4] != "0000"))[:5]) if runs else None


@cache
def rapidocr_engine() -> Any:
    import rapidocr

    models = Path(rapidocr.__file__).parent / "models"
    params = {f"{stage}.model_path": str(max(models.glob(f"*_{stage.lower()}_*"))) for stage in ("Det", "Cls", "Rec")}
    quiet_and_single = {"Global.log_level": "critical", "EngineConfig.onnxruntime.intra_op_num_threads": 1}
    return rapidocr.RapidOCR(params=params | quiet_and_single)


def measure(readers: list[str], sample: Sample) -> tuple[dict[str, Result], int]:
    """Each reader's result, and this process's peak memory in MB. Processor time ignores other load on the machine."""
    cv2.setNumThreads(1)
    pixels, results = decode_photo(sample.path.read_bytes()).pixels, {}
    for name in readers:
        start = processor_seconds()
        m3, confidence, accepted = READERS[name](pixels)
        results[name] = Result(m3 in sample.right, confidence, accepted, processor_seconds() - start)
    return results, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def processor_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def table_row(results: list[Result]) -> list[str]:
    def share(count: int, total: int) -> str:
        return f"{count}/{total} ({count / max(total, 1):.1%})"

    accepted = [result for result in results if result.accepted]
    confidences = [result.confidence for result in results if result.confidence is not None]
    acceptance = ["", "", ""]
    if confidences:
        wrong = sum(not result.exact for result in accepted)
        acceptance = [share(len(accepted), len(results)), share(wrong, len(accepted)), f"{mean(confidences):.1%}"]
    exact = share(sum(result.exact for result in results), len(results))
    return [exact, *acceptance, f"{median(result.seconds for result in results) * 1000:.0f}"]


def main(
    photos: Path,
    reader: Annotated[list[str] | None, typer.Option(help="muhur, rapidocr or tesseract; all by default.")] = None,
    every: Annotated[int, typer.Option(help="Take one photo in so many, for a quick run.")] = 1,
    held_out: Annotated[bool, typer.Option(help="Leave this off while you work on the reader.")] = True,
    workers: int = 2,
) -> None:
    samples = [
        Sample(labels.with_name(row["file"]), frozenset(map(int, row["accepted_m3"].split())))
        for labels in sorted(photos.glob("*/labels.csv"))
        for row in csv.DictReader(labels.read_text().splitlines())
    ]
    samples = [sample for sample in samples if held_out or sample.part == "seen"][::every]
    readers = reader or list(READERS)
    if not samples or not READERS.keys() >= set(readers):
        raise typer.BadParameter(f"needs */labels.csv under {photos}, and readers among {', '.join(READERS)}")
    groups: dict[tuple[str, str, str], list[Result]] = defaultdict(list)
    peak = 0
    with ProcessPoolExecutor(workers) as pool:
        answers = zip(samples, pool.map(partial(measure, readers), samples), strict=True)
        for sample, (results, memory) in track(answers, "Reading", len(samples), console=Console(stderr=True)):
            peak = max(peak, memory)
            for name, result in results.items():
                groups[name, sample.path.parent.name, sample.part].append(result)
    print("| Reader | Set | Part | Exact | Accepted | Wrong among accepted | Mean confidence | Median ms |")
    print("|---" * 8 + "|")
    for key, group in sorted(groups.items()):
        print("|", " | ".join([*key, *table_row(group)]), "|")
    print(f"\nPeak memory of a process running {', '.join(readers)}: {peak} MB")


if __name__ == "__main__":
    typer.run(main)
