import io
import subprocess
import sys
import threading

import numpy as np
import pillow_heif
import pytest
from PIL import Image

from muhur_oracle.vision import budget, loading, photo, shrinking
from muhur_oracle.vision.documents import files
from scripts.testbed.costly_files import pdf, picture, png

HOLDER = """
import sys, pathlib
from muhur_oracle.vision import budget
with budget.shared_in(pathlib.Path(sys.argv[1])), budget.reserved(budget.LARGEST):
    print(flush=True)
    sys.stdin.read()
"""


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


def test_a_picture_past_the_budget_is_decoded_unless_the_terms_are_strict(monkeypatch):
    plain, progressive = (picture("JPEG", 1600, 1600, progressive=choice) for choice in (False, True))
    monkeypatch.setattr(photo, "LONG_SIDE", 100)
    monkeypatch.setattr(budget, "LARGEST", 2_000_000)
    assert photo.decode_photo(progressive).pixels.shape == (100, 100, 3)
    with budget.on(budget.Terms(is_strict=True)):
        assert photo.decode_photo(plain).pixels.shape == (100, 100, 3)
        with pytest.raises(photo.PhotoError, match="too many pixels for its format"):
            photo.decode_photo(progressive)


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
    monkeypatch.setattr(loading, "LARGEST_IN_MEMORY", 0)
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
