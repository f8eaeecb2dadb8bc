"""The peak memory of `muhur serve` and all its child processes, while applications with costly files arrive at once.

The peer is one process that decodes the first case's PNG once, with Pillow alone. Linux only.
"""

import argparse
import re
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import requests

from scripts.testbed.costly_files import pdf, picture, png
from scripts.testbed.running import environment

TARGET_MEGABYTES = 1500
FIELDS = {"title": "Örnek Turizm", "tax_number": "1234567890", "tursab_number": "7341"}
SMALL_PRINT = b"".join(
    b"BT /F 5 Tf %d %d Td (VERGI LEVHASI) Tj ET " % (x, y) for x in (10, 540) for y in range(10, 600, 190)
)
PEER = """
import io, sys
from PIL import Image
Image.open(io.BytesIO(sys.stdin.buffer.read())).convert("RGB").resize((2000, 2000))
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""

Case = tuple[str, int, Callable[[], bytes]]
CASES: dict[str, Case] = {
    "png": ("PNG, 49.9 megapixels", 10, lambda: png(7064, 7064)),
    "huge-png": ("Transparent interlaced PNG, 250", 2, lambda: png(15808, 15808, alpha=True, interlaced=True)),
    "webp": ("Lossless WebP, 49.9", 3, lambda: picture("WEBP", 7064, 7064, lossless=True, method=0)),
    "heic": ("HEIC, 49.9", 3, lambda: picture("HEIC", 8160, 6120)),
    "jpeg": ("Progressive JPEG, 49.9", 3, lambda: picture("JPEG", 8160, 6120, progressive=True, subsampling=0)),
    "bytes": ("JPEG padded to 30 MB", 20, lambda: picture("JPEG", 4032, 3024).ljust(30_000_000, b"\0")),
    "pdf": ("PDF that unpacks to 1 GB", 2, lambda: pdf(b" " * 10**6, times=1000)),
    "print": ("PDF with small print", 2, lambda: pdf(SMALL_PRINT)),
    "huge-heic": ("HEIC, 200", 2, lambda: picture("HEIC", 16320, 12240)),
    "huge-webp": ("Lossless WebP, 178", 2, lambda: picture("WEBP", 13340, 13340, lossless=True, method=0)),
    "huge-jpeg": ("Progressive JPEG, 250", 2, lambda: picture("JPEG", 15808, 15808, progressive=True, subsampling=0)),
}


def megabytes(pid: int) -> float:
    """The resident memory of a process and its descendants.

    What a fork still shares with its parent counts once. A library counts in each process that uses it.
    """
    total = 0.0
    with suppress(OSError, KeyError):
        process = Path(f"/proc/{pid}")
        sizes = {name: int(size) for name, size in re.findall(r"(\w+): +(\d+)", (process / "smaps_rollup").read_text())}
        total = (sizes["Rss"] - sizes["Anonymous"] + sizes["Pss_Anon"]) * 1024 / 1e6
        for children in process.glob("task/*/children"):
            with suppress(OSError):
                # Until a child has started its own program, it shows its parent's memory.
                own = [child for child in map(int, children.read_text().split()) if _mapped(child) != _mapped(pid)]
                total += sum(map(megabytes, own))
    return total


def _mapped(pid: int) -> str:
    return Path(f"/proc/{pid}/statm").read_text().split()[0]


@contextmanager
def sampled(measure: Callable[[], float], pause: float) -> Iterator[list[float]]:
    samples, done = [measure()], threading.Event()

    def sample() -> None:
        while not done.wait(pause):
            samples.append(measure())

    with ThreadPoolExecutor(1) as pool:
        sampler = pool.submit(sample)
        try:
            yield samples
        finally:
            done.set()
            sampler.result()


@contextmanager
def serving(folder: Path) -> Iterator[tuple[int, str]]:
    command = [sys.executable, "-m", "muhur", "serve", "--port", "0"]
    settings = environment(folder, uploads_a_minute=10_000)
    with subprocess.Popen(
        command, env=settings, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            found = re.search(r"(http://\S+)/app", server.stdout.readline() if server.stdout else "")
            if found is None:
                raise SystemExit("the server did not start")
            yield server.pid, found[1]
        finally:
            server.send_signal(signal.SIGINT)


def health_seconds(url: str) -> float:
    answer = requests.get(f"{url}/healthz", timeout=60)
    answer.raise_for_status()
    return answer.elapsed.total_seconds()


def apply(url: str, file: bytes) -> int:
    """The status of one application. If it is taken, this waits until it has been read."""
    files = {"tax_certificate": file, "agency_licence": file}
    answer = requests.post(f"{url}/agency-applications", FIELDS, files=files, timeout=120)
    if answer.status_code == 503 and "Retry-After" not in answer.headers:
        raise SystemExit(f"a 503 came without Retry-After: {answer.text}")
    if answer.status_code == 202:
        own = f"{url}/agency-applications/{answer.json()['id']}"
        headers, deadline = {"Authorization": f"Bearer {answer.json()['token']}"}, time.monotonic() + 300
        while requests.get(own, headers=headers, timeout=60).json()["state"] == "reading":
            if time.monotonic() > deadline:
                raise SystemExit("an application was taken and never read")
            time.sleep(1)
    return answer.status_code


def run(pid: int, url: str, case: Case, peer: float) -> float:
    name, count, make = case
    file = make()
    with (
        sampled(lambda: megabytes(pid), 0.05) as memory,
        sampled(lambda: health_seconds(url), 0.2) as waits,
        ThreadPoolExecutor(count) as pool,
    ):
        statuses = Counter(pool.map(apply, [url] * count, [file] * count))
    answers = ", ".join(f"{times} x {status}" for status, times in sorted(statuses.items()))
    print(
        f"| {name} | {len(file) / 1000:,.0f} kB | {answers} | {max(memory):.0f} MB | {max(memory) / peer:.1f} "
        f"| {megabytes(pid):.0f} MB | {max(waits):.2f} s |",
        flush=True,
    )
    return max(memory)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; by default all")
    cases = [CASES[name] for name in parser.parse_args().cases or CASES]
    decoded = subprocess.run([sys.executable, "-c", PEER], input=png(7064, 7064), capture_output=True, check=True)
    peer = int(decoded.stdout) * 1024 / 1e6
    with TemporaryDirectory() as folder, serving(Path(folder)) as (pid, url):
        print(f"The peer takes {peer:.0f} MB, and the idle installation {megabytes(pid):.0f} MB.\n")
        print("| Files | Size | Answers | Peak | Times the peer | Afterwards | Slowest /healthz |\n" + "|---" * 7 + "|")
        peak = max(run(pid, url, case, peer) for case in cases)
    if peak >= TARGET_MEGABYTES:
        raise SystemExit(f"The peak of {peak:.0f} MB is past the target of {TARGET_MEGABYTES} MB.")


if __name__ == "__main__":
    main()
