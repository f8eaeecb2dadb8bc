"""Uploaded files, named by the SHA-256 of their content, in a folder or an S3-compatible store."""

import errno
import logging
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

import fsspec

from muhur.base.refusals import N_, Refusal, SetupError

log = logging.getLogger(__name__)

_NAME = re.compile(r"[0-9a-f]{64}")
_EXTENSIONS = {
    rb"\xff\xd8\xff": ".jpg",
    rb"\x89PNG": ".png",
    rb"RIFF....WEBP": ".webp",
    rb"....ftyp": ".heic",
    rb".{0,1024}%PDF-": ".pdf",
}
_S3 = {
    "use_listings_cache": False,
    "skip_instance_cache": True,
    "config_kwargs": {"retries": {"total_max_attempts": 1}},
}


class FilesUnavailable(Refusal):
    status = 503
    message = N_("The file store is not available. Nothing was saved; try again in a moment.")


class DiskFull(FilesUnavailable):
    status = 507
    message = N_("The server's disk is full. Nothing was saved; try again later.")


class FileStore:
    def __init__(self, url: str) -> None:
        self.is_local = not url.startswith("s3://")
        if self.is_local:
            self._system, self._root = fsspec.filesystem("file"), url
            return
        try:
            self._system, self._root = fsspec.url_to_fs(url.rstrip("/"), **_S3)
        except ImportError:
            raise SetupError("MUHUR_FILES_URL needs s3fs: install muhur[s3]") from None
        self._system.retries = 3

    def put(self, data: bytes) -> str:
        name = sha256(data).hexdigest()
        with _as_refusals():
            if not self.is_local:
                self._system.pipe_file(self._path(name), data)
            elif not (path := Path(self._path(name))).exists():
                write_whole(path, data)
        return name

    def get(self, name: str) -> bytes:
        with _as_refusals(FileNotFoundError):
            return bytes(self._system.cat_file(self._path(name)))

    def remove(self, name: str) -> None:
        """A file that is not there is no error."""
        with suppress(FileNotFoundError), _as_refusals(FileNotFoundError):
            self._system.rm_file(self._path(name))

    def names(self) -> Iterator[str]:
        folders = []
        with suppress(FileNotFoundError), _as_refusals(FileNotFoundError):
            folders = self._system.ls(self._root, detail=False)
        for folder in folders:
            with _as_refusals():
                paths = self._system.find(folder)
            yield from filter(_NAME.fullmatch, (path.rpartition("/")[2] for path in paths))

    def _path(self, name: str) -> str:
        return f"{self._root}/{name[:2]}/{name}"


def extension_of(data: bytes) -> str:
    """By how a file begins, since the store keeps no name or type. Empty if it is of no known kind."""
    return next((ending for start, ending in _EXTENSIONS.items() if re.match(start, data, re.DOTALL)), "")


def write_whole(path: Path, data: bytes, mode: int = 0o666) -> None:
    """Write a file atomically: `path` is either complete and flushed to disk, or does not exist."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{secrets.token_hex(4)}.partial")
    try:
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as output:
            output.write(data)
            output.flush()
            os.fsync(output.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def _as_refusals(*passed_on: type[Exception]) -> Iterator[None]:
    try:
        yield
    except passed_on:
        raise
    except Exception as error:  # S3's libraries have no one base for their errors.
        log.error("The file store failed: %s", error)
        is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        raise (DiskFull if is_full else FilesUnavailable)() from error
