import errno
import io
import os
import select
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pillow_heif
import pytest
from PIL import ExifTags, Image

from muhur_oracle.vision import budget, disk_heap, loading, photo, shrinking
from muhur_oracle.vision.documents import files
from scripts.testbed.costly_files import pdf, picture, png

HOLDER = """
import sys, pathlib
from muhur_oracle.vision import budget
with budget.shared_in(pathlib.Path(sys.argv[1])), budget.reserved(budget.LARGEST):
    print(flush=True)
    sys.stdin.read()
"""
TURNED = Image.Exif()
TURNED.update({ExifTags.Base.Orientation: 6, ExifTags.Base.Software: "GIMP 2.10"})
on_glibc = pytest.mark.skipif(disk_heap.glibc is None, reason="elsewhere every picture is decoded in memory")


def noisy(kind, mode="RGB", **options):
    file = io.BytesIO()
    Image.frombytes(mode, (320, 240), np.random.default_rng(1).bytes(320 * 240 * len(mode))).save(file, kind, **options)
    return file.getvalue()


def is_free(size):
    try:
        with budget.on(budget.Terms(deadline=0)), budget.reserved(size):
            return True
    except budget.BudgetSpent:
        return False


def test_processes_share_the_budget_small_work_passes_and_a_killed_process_frees_its_part(tmp_path):
    command = [sys.executable, "-c", HOLDER, tmp_path]
    with budget.shared_in(tmp_path), subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert (is_free(budget.SHARE), is_free(budget.SHARE + 1)) == (True, False)
        holder.kill()
        holder.wait()
        assert is_free(10 * budget.LARGEST)


def test_work_with_no_deadline_waits_for_its_turn():
    decoded = []
    job = threading.Thread(target=lambda: decoded.append(photo.decode_photo(png(8, 8))))
    with budget.reserved(budget.LARGEST), budget.reserved(1):
        job.start()
        job.join(0.1)
        assert decoded == []
    job.join()
    assert decoded[0].pixels.shape == (8, 8, 3)


@pytest.mark.parametrize(
    "file",
    [
        partial(png, 320, 240, alpha=True, interlaced=True),
        partial(noisy, "JPEG", progressive=True, exif=TURNED),
        partial(noisy, "WEBP", lossless=True, exif=TURNED),
        partial(picture, "HEIC", 640, 512),
    ],
    ids=["png", "jpeg", "webp", "heic"],
)
@on_glibc
def test_a_picture_past_the_budget_gives_the_same_photo_from_a_process_of_its_own(monkeypatch, file):
    monkeypatch.setattr(photo, "LONG_SIDE", 100)
    in_memory = photo.decode_photo(file())
    monkeypatch.setattr(budget, "LARGEST", 0)
    monkeypatch.setattr(photo, "_shrunk", None)
    on_disk = photo.decode_photo(file())
    assert np.array_equal(on_disk.pixels, in_memory.pixels)
    assert (on_disk.media_type, on_disk.metadata) == (in_memory.media_type, in_memory.metadata)


@on_glibc
def test_past_the_budget_a_cut_off_picture_and_a_full_disk_are_named_and_no_file_is_left(monkeypatch, tmp_path):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(budget, "LARGEST", 0)
    with budget.shared_in(tmp_path):
        with pytest.raises(photo.PhotoError, match="cut off"):
            photo.decode_photo(noisy("JPEG", progressive=True)[:2000])
        monkeypatch.setattr(os, "posix_fallocate", no_room)
        with pytest.raises(disk_heap.DiskTooFull):
            photo.decode_photo(png(8, 8))
    assert {file.suffix for file in tmp_path.iterdir()} <= {".lock"}


@on_glibc
def test_what_the_process_allocates_is_in_the_file_and_keeps_its_content(tmp_path):
    filling = """
import re, time
filled = bytearray(b"x") * 300_000_000
time.sleep(0.05)
own = re.search(r"RssAnon:\\s+(\\d+)", open("/proc/self/status").read())[1]
raise ValueError(filled.count(b"x"), int(own) * 1024)
"""
    with pytest.raises(ValueError, match="300000000") as told:
        disk_heap.call(partial(partial, exec, filling), 300_000_000, tmp_path)
    assert told.value.args[1] < 100_000_000


@on_glibc
def test_a_large_block_comes_from_the_file_wherever_the_heap_ended_before():
    trying = """
import ctypes, os, runpy, sys, tempfile
heap = runpy.run_path(sys.argv[1])
libc = heap["glibc"]
libc.malloc.restype = ctypes.c_void_p
for offset in range(0, 4096, 64):
    if os.fork() == 0:
        (file := tempfile.TemporaryFile()).truncate(7 * 2**27)
        libc.malloc(ctypes.c_size_t(100_000 + offset))
        start, length = heap["_move_heap"](libc, file.fileno())
        os._exit(not start.value - 8192 <= libc.malloc(ctypes.c_size_t(300_000_000)) < start.value + length.value)
    assert os.wait()[1] == 0, offset
"""
    subprocess.run([sys.executable, "-c", trying, disk_heap.__file__], check=True)


@on_glibc
@pytest.mark.parametrize("fault", ["too slow", "no interpreter", "no folder"])
def test_a_fault_of_the_machine_is_not_blamed_on_the_picture(monkeypatch, tmp_path, fault):
    monkeypatch.setattr(budget, "LARGEST", 0)
    (file := tmp_path / "file").touch()
    if fault == "too slow":
        monkeypatch.setattr(disk_heap, "SECONDS", 0.01)
    elif fault == "no interpreter":
        monkeypatch.setattr(sys, "executable", str(file))
    with budget.shared_in(file if fault == "no folder" else tmp_path), pytest.raises(disk_heap.MachineFault):
        photo.decode_photo(png(8, 8))


@on_glibc
def test_the_process_is_not_in_its_callers_group_and_ends_with_its_caller(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    work = f"import os, time; print(os.getpgrp(), file=(kept := open({str(pipe)!r}, 'w')), flush=True); time.sleep(60)"
    caller = (
        "from functools import partial; from muhur_oracle.vision import disk_heap;"
        f"disk_heap.call(partial(partial, exec, {work!r}), 1, None)"
    )
    with subprocess.Popen([sys.executable, "-c", caller]) as process, pipe.open() as told:
        assert int(told.readline()) != os.getpgid(process.pid)
        process.kill()
        assert select.select([told], [], [], 20)[0] == [told]


@pytest.mark.parametrize("mode", ["RGB", "RGBA"])
def test_a_large_animated_webp_gives_its_first_frame_as_a_small_one_does(monkeypatch, mode):
    file = noisy("WEBP", mode, save_all=True, append_images=[Image.new(mode, (320, 240), "red")])
    by_pillow = photo.decode_photo(file).pixels
    monkeypatch.setattr(loading, "LARGEST_PLAIN_WEBP", 0)
    assert np.array_equal(photo.decode_photo(file).pixels, by_pillow)


@pytest.mark.parametrize("size", [(333, 250), (97, 410), (70, 50), (30, 20)])
@pytest.mark.parametrize(
    ("kind", "mode", "options"),
    [
        *(("PNG", mode, {}) for mode in ("1", "LA", "RGB", "RGBA")),
        ("PNG", "P", {"transparency": 3}),
        ("WEBP", "RGB", {}),
        ("WEBP", "RGBA", {"lossless": True}),
        ("HEIF", "RGBA", {"enc_params": {"preset": "ultrafast"}}),
    ],
)
def test_the_ways_that_save_memory_give_the_pixels_of_the_whole_picture(monkeypatch, kind, mode, options, size):
    monkeypatch.setattr(photo, "LONG_SIDE", 40)
    monkeypatch.setattr(shrinking, "STRIP_PIXELS", 900)
    monkeypatch.setattr(loading, "LARGEST_PLAIN_WEBP", 0)
    noise, file = Image.frombytes("RGBA", size, np.random.default_rng(1).bytes(4 * size[0] * size[1])), io.BytesIO()
    if kind == "HEIF":
        pillow_heif.from_pillow(noise).save(file, **options)
    else:
        noise.convert(mode).save(file, kind, **options)
    pixels = photo.decode_photo(file.getvalue()).pixels

    file.seek(0)
    whole = (pillow_heif.HeifImageFile if kind == "HEIF" else Image.open)(file)
    whole = whole.convert("RGBA" if whole.has_transparency_data else "RGB")
    small = whole.resize(pixels.shape[1::-1], Image.Resampling.BICUBIC, reducing_gap=2.0).convert("RGBA")
    assert np.array_equal(pixels, Image.alpha_composite(Image.new("RGBA", small.size, "white"), small).convert("RGB"))


def test_a_pdf_that_needs_more_than_the_budget_or_too_long_is_given_up(monkeypatch):
    costly = pdf(b" " * 10**6, times=120)
    monkeypatch.setattr(budget, "LARGEST", 120_000_000)
    assert files.page_of(pdf(b" "), 0).shape == (2000, 2000, 3)
    with pytest.raises(files.DocumentError, match="too much memory or time"):
        files.page_of(costly, 0)
    monkeypatch.setattr(files, "PDF_SECONDS", 0)
    with pytest.raises(files.DocumentError, match="too much memory or time"):
        files.count_pages(costly)
