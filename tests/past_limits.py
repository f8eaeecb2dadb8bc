"""Sends input past each stated limit, in a process whose memory and processor time are capped for each refusal.

`python -m tests.past_limits` prints a line for each: its name, the refusal's code, and the processor seconds.
"""

import io
import resource
import signal
import struct
import tempfile
import time
import zipfile
import zlib
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pypdfium2

from muhur.base.settings import Settings
from muhur.core.access import service
from muhur.runtime.app import create_app
from muhur.runtime.opening import open_platform
from muhur_oracle.ledger import files
from muhur_oracle.ledger.report import VerificationError
from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.fields import Desk
from muhur_oracle.tables import Column, read_table
from muhur_oracle.vision.documents.files import count_pages
from muhur_oracle.vision.photo import decode_photo
from scripts.testbed.world import Visitor

MEGABYTES, SECONDS = 400, 20
JSON = {"Content-Type": "application/json"}


@contextmanager
def capped():
    """Past the cap, an allocation fails or the timer ends the process."""
    mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (mapped + MEGABYTES * 10**6, before[1]))
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)
    resource.setrlimit(resource.RLIMIT_AS, before)


def png(side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)
    chunks = (header, b"IDAT" + zlib.compress(bytes(10**6)), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )


def pdf(pages):
    document, file = pypdfium2.PdfDocument.new(), io.BytesIO()
    for _ in range(pages):
        document.new_page(595, 842)
    document.save(file)
    return file.getvalue()


def workbook(rows, times, prologue=b""):
    openpyxl.Workbook().save(empty := io.BytesIO())
    file, sheet = io.BytesIO(), "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in set(source.namelist()) - {sheet}:
            target.writestr(name, source.read(name))
        with target.open(sheet, "w") as xml:
            xml.write(
                prologue + b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
            )
            xml.write(b'<row><c t="inlineStr"><is><t>id</t></is></c></row>')
            xml.writelines([rows] * times)
            xml.write(b"</sheetData></worksheet>")
    return file.getvalue()


def cases(folder, api):
    """Each is a name, what makes the input, and what takes it."""

    def table(data):
        read_table(data, [Column("id", "text")])

    def condition(text):
        compile_condition(text, Desk.PAYMENTS, {})

    def export(data):
        (folder / "export").write_bytes(data)
        files.read_receipt(folder / "export")
        list(files.read_export(folder / "export"))

    def post(path, **headers):
        return lambda content: api.post(path, content=content, headers=headers or JSON).json()["code"]

    entities = b"".join(b'<!ENTITY e%d "%s">' % (n + 1, b"&e%d;" % n * 10) for n in range(9))
    part = b'--x\r\nContent-Disposition: form-data; name="photo"; filename="a"\r\n\r\n'
    upload = post("/citizens/1/readings", **{"Content-Type": "multipart/form-data; boundary=x"})
    return [
        ("body", lambda: (b" " * 10**6 for _ in range(2)), post("/citizens")),
        ("upload", lambda: iter([part, *[bytes(10**6)] * 122]), upload),
        ("body-nesting", lambda: b'{"a":' * 190_000, post("/citizens")),
        ("batch", lambda: b"[" + b"{}," * 300_000 + b"{}]", post("/events/batch")),
        ("pixels", lambda: png(60_000), decode_photo),
        ("document-pixels", lambda: png(60_000), count_pages),
        ("pages", lambda: pdf(2000), count_pages),
        ("table-bytes", lambda: bytes(51 * 10**6), table),
        ("csv-rows", lambda: b"id\n" + b"1\n" * 24 * 10**6, table),
        ("csv-columns", lambda: b"id" + b",x" * 40_000, table),
        ("csv-line", lambda: b"id\n" + b"x" * 49 * 10**6, table),
        ("json-rows", lambda: b'{"items":[' + b'{"id":1},' * 5 * 10**6 + b"{}]}", table),
        ("json-nesting", lambda: b"[" * 49 * 10**6, table),
        ("xlsx-rows", lambda: workbook(b"<row><c><v>1</v></c></row>" * 1000, 1000), table),
        ("xlsx-bytes", lambda: workbook(b" " * 10**6, 201), table),
        ("xlsx-entities", lambda: workbook(b"&e9;", 1, b'<!DOCTYPE w [<!ENTITY e0 "ha">' + entities + b"]>"), table),
        ("condition-length", lambda: "amount > 1 || " * 10**6, condition),
        ("condition-nesting", lambda: "(" * 1990 + "amount > 1" + ")" * 1990, condition),
        ("export-nesting", lambda: b'{"a":' * 3 * 10**6, export),
        ("export-line", lambda: b'{"a":"' + b"x" * 40 * 10**6, export),
    ]


def main(folder):
    with open_platform(Settings(data_dir=folder)) as platform:
        with platform.db.write() as session:
            key = service.create_key(session, "admin", "test")
        with Visitor(create_app(platform), headers={"Authorization": f"Bearer {key}"}) as api:
            api.post("/citizens/1/readings", files={"photo": b""})
            for name, make, take in cases(folder, api):
                data, started = make(), time.process_time()
                with capped():
                    try:
                        code = take(data)
                    except VerificationError:
                        code = "invalid"
                    except ValueError as error:
                        code = "out_of_memory" if isinstance(error.__cause__, MemoryError) else error.code
                print(name, code, f"{time.process_time() - started:.2f}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
