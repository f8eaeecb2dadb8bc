"""Answering with a ZIP. It is built on disk, since years of photos may not fit in memory."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import IO

from fastapi import Response
from fastapi.responses import StreamingResponse

from muhur.base.platform import Platform

MEDIA_TYPE = "application/zip"
CHUNK = 2**20


def response(platform: Platform, name: str, write: Callable[[IO[bytes]], None]) -> Response:
    with ExitStack() as cleanup:
        file = cleanup.enter_context(TemporaryFile(dir=platform.settings.data_dir))
        write(file)
        closing = cleanup.pop_all()

    def chunks() -> Iterator[bytes]:
        with closing:
            file.seek(0)
            while chunk := file.read(CHUNK):
                yield chunk

    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Content-Length": str(file.tell())}
    return StreamingResponse(chunks(), media_type=MEDIA_TYPE, headers=headers)
