"""How well and how fast the document reader reads, beside whole-page Tesseract.

    python scripts/benchmarks/documents.py [--real FOLDER] [--font FILE] [--only-real] [--no-tesseract]

FOLDER holds documents and an `expected.csv` (file, kind, company, number, date). Every document is also read turned,
photographed, small and blurred. A reading is right when kind, number and date are exact and the title matches by 95%.
"""

import argparse
import csv
import io
import os
import statistics
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
import pytesseract
from PIL import Image, ImageFilter

from muhur_oracle.vision.documents import reader, samples, second_opinion
from muhur_oracle.vision.documents.files import page_of
from muhur_oracle.vision.documents.titles import title_match

Expected = tuple[str, str, str, str]
STYLES: tuple[samples.Style, ...] = ("beside", "under", "inline")
TITLES = (
    "IŞIKLI GÖKÇE TURİZM SANAYİ VE TİCARET LİMİTED ŞİRKETİ",
    "ÇAĞLAYAN YELKEN SEYAHAT OTELCİLİK İNŞ. TİC. A.Ş.",
    "BİLGE KIRLANGIÇ TURİZM LTD. ŞTİ.",
)


def photographed(image: Image.Image) -> Image.Image:
    """From one side and askew, on a table, with a shadow and noise."""
    width, height = image.size
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], np.float32) * [width, height]
    seen = np.array([[0.16, 0.08], [1.14, 0.24], [1.06, 1.14], [0.06, 1.12]], np.float32) * [width, height]
    matrix = cv2.getPerspectiveTransform(corners.astype(np.float32), seen.astype(np.float32))
    photo = cv2.warpPerspective(
        np.array(image),
        matrix,
        (int(1.25 * width), int(1.25 * height)),
        flags=cv2.INTER_CUBIC,
        borderValue=(90, 70, 50),
    )
    photo = photo * np.linspace(1, 0.6, photo.shape[1])[:, None] + np.random.default_rng(1).normal(0, 4, photo.shape)
    return Image.fromarray(photo.clip(0, 255).astype(np.uint8))


def blurred(share: float) -> Callable[[Image.Image], Image.Image]:
    return lambda image: image.filter(ImageFilter.GaussianBlur(share * max(image.size)))


CONDITIONS: dict[str, Callable[[Image.Image], Image.Image]] = {
    "as it is": lambda image: image,
    "upside down": lambda image: image.rotate(180),
    "photographed, on its side": lambda image: photographed(image).rotate(90, expand=True),
    "60% of its size": lambda image: image.resize((int(0.6 * image.width), int(0.6 * image.height))),
    "blurred": blurred(0.002),
    "badly blurred": blurred(0.003),
}


def drawn(font: str | None) -> Iterator[tuple[Image.Image, Expected]]:
    for number, (title, style) in enumerate(zip(TITLES, STYLES, strict=True)):
        company = samples.Company(
            title, samples.invented_tax_number(467_120_935 + 71_234_567 * number), f"{7386 + number}"
        )
        certificate = samples.tax_certificate(company, 2025, style, font=font)
        yield certificate, ("tax_certificate", title, company.tax_number, str(company.started))
        licence = samples.agency_licence(company, style, font=font)
        yield licence, ("agency_licence", title, company.licence_number, str(company.licensed))


def real(folder: Path) -> Iterator[tuple[Image.Image, Expected]]:
    for row in csv.DictReader(io.StringIO((folder / "expected.csv").read_text("utf-8"))):
        image = Image.fromarray(page_of((folder / row["file"]).read_bytes(), 0))
        yield image, (row["kind"], row["company"], row["number"], row["date"])


def verdict(page: reader.Page, expected: Expected) -> str:
    kind, title, number, day = expected
    fields = page.fields
    likeness = title_match(fields.company or "", title)
    right = {"company": likeness >= 80, "number": fields.number == number, "date": str(fields.date) == day}
    if any(not right[name] for name in page.certain) or fields.barcode_differs:
        return "wrong"
    if len(page.certain) < len(right) or page.kind != kind:
        return "asked again"
    return "right" if likeness >= 95 else "title nearly right"


def measure(name: str, documents: list[tuple[Image.Image, Expected]], *, tesseract: bool) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    seconds, cpu_seconds = [], []
    for image, expected in documents:
        for condition, change in CONDITIONS.items():
            data, start = samples.as_file(change(image), "JPEG"), time.perf_counter()
            cpu_start = sum(os.times()[:4])
            page = reader.read_document(data, tesseract=tesseract)
            cpu_seconds.append(sum(os.times()[:4]) - cpu_start)
            seconds.append(time.perf_counter() - start)
            counts[condition][verdict(page, expected)] += 1
    print(f"{name}: median {statistics.median(seconds):.2f} s a page, slowest {max(seconds):.2f} s")
    print(f"  processor time: median {statistics.median(cpu_seconds):.2f} s, slowest {max(cpu_seconds):.2f} s")
    for condition, count in counts.items():
        print(f"  {condition:<28}{dict(count)}")
    if tesseract and second_opinion.is_installed():
        start = time.perf_counter()
        found = sum(
            expected[2] in pytesseract.image_to_string(image, "tur").replace(" ", "") for image, expected in documents
        )
        each = (time.perf_counter() - start) / len(documents)
        print(
            f"  whole-page Tesseract, as it is: {each:.2f} s a page, number in its text in {found} of {len(documents)}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--real", type=Path)
    parser.add_argument("--font")
    parser.add_argument("--only-real", action="store_true")
    parser.add_argument("--no-tesseract", action="store_true")
    options = parser.parse_args()
    reader.read_page(np.array(next(drawn(None))[0]))
    if options.real:
        measure("real", list(real(options.real)), tesseract=not options.no_tesseract)
    if not options.only_real:
        measure("drawn", list(drawn(options.font)), tesseract=not options.no_tesseract)
    print(f"load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
