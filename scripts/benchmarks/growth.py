"""What ten times the input costs, in processor time, as the best of three: `growth.py`."""

import argparse
import io
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import pypdfium2
from fastapi.testclient import TestClient
from PIL import Image

from muhur.base.platform import Platform
from muhur.base.roles import COMMAND_LINE, Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.core.tables import exports, service
from muhur.runtime.app import create_app
from muhur.runtime.opening import open_platform
from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.files import EVENT_COLUMNS
from muhur_oracle.tables import TableOptions, read_table
from muhur_oracle.vision.documents.files import pages_of
from muhur_oracle.vision.photo import decode_photo

Work = Callable[[], object]
_ids = count()


def events(rows: int) -> list[dict[str, object]]:
    same = {"service": "Paycell", "event_type": "PAYMENT", "value": "12.5", "unit": "TRY", "meta": "a=b"}
    return [
        {"event_id": f"E{next(_ids)}", "user_id": f"U{row % 50}", **same, "timestamp": "2026-03-12T19:06:00Z"}
        for row in range(rows)
    ]


def cases(platform: Platform, api: TestClient) -> Iterator[tuple[str, int, Callable[[int], Work]]]:
    """Each is a name, the usual size, and what makes the work for a size."""

    def table(form: exports.Form, rows: int) -> bytes:
        exports.write(platform, form, EVENT_COLUMNS, events(rows), file := io.BytesIO())
        return file.getvalue()

    def importing(kind: str, data: bytes) -> Work:
        return lambda: service.run(platform, service.kinds(platform)[kind], data, TableOptions(), COMMAND_LINE)

    def reading(form: exports.Form) -> Callable[[int], Work]:
        return lambda rows: partial(read_table, table(form, rows), EVENT_COLUMNS)

    def readings(rows: int) -> Work:
        serial = 10**7 + next(_ids)
        importing(
            "enrolments", f"name,wallet,serial,first_index,date\nA,0x{serial:040},{serial},0,2020-01-01".encode()
        )()
        lines = (f"{serial},{date(2020, 1, 2) + timedelta(days=row)},{row}" for row in range(rows))
        return importing("readings", "\n".join(["serial,date,index", *lines]).encode())

    def batch(rows: int) -> Work:
        body, headers = json.dumps(events(rows)), {"Content-Type": "application/json"}
        return lambda: api.post("/events/batch", content=body, headers=headers).raise_for_status()

    def condition(terms: int) -> Work:
        text = " || ".join(f"amount > {next(_ids)}" for _ in range(terms))
        return lambda: compile_condition(text, Desk.PAYMENTS, {})

    def photo(megapixels: int) -> Work:
        grain = np.random.default_rng(0).integers(0, 255, (300, 400, 3), dtype=np.uint8)
        width = round((megapixels * 10**6 * 4 / 3) ** 0.5)
        Image.fromarray(grain).resize((width, width * 3 // 4)).save(file := io.BytesIO(), "JPEG")
        return lambda: decode_photo(file.getvalue())

    def pdf(pages: int) -> Work:
        document = pypdfium2.PdfDocument.new()
        for _ in range(pages):
            document.new_page(595, 842)
        document.save(file := io.BytesIO())
        return lambda: [page.shape for page in pages_of(file.getvalue())]

    yield from ((f"Reading {form}, rows", 1000, reading(form)) for form in ("csv", "jsonl", "xlsx"))
    yield "Importing events, rows", 200, lambda rows: importing("events", table("csv", rows))
    yield "Deciding on a file, rows", 200, lambda rows: importing("new_events", table("csv", rows))
    yield "Importing one meter's readings", 100, readings
    yield "A batch over HTTP, events", 100, batch
    yield "Compiling a condition, terms", 20, condition
    yield "Decoding a JPEG, megapixels", 12, photo
    yield "Drawing a PDF, pages", 1, pdf


def seconds(work: Work) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main(folder: Path) -> None:
    with open_platform(Settings(data_dir=folder)) as platform:
        with platform.db.write() as session:
            key = auth.create_key(session, Role.ADMIN, "benchmark")
        with TestClient(create_app(platform), headers={"Authorization": f"Bearer {key}"}) as api:
            for name, usual, make in cases(platform, api):
                small, large = (min(seconds(make(size)) for _ in range(3)) for size in (usual, 10 * usual))
                print(f"{name:<32} {usual:>5}: {small:6.3f} s   ten times: {large:6.3f} s   {large / small:4.1f} times")


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
