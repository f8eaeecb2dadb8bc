"""Uploaded files, named by the SHA-256 of their content."""

import os
import secrets
from hashlib import sha256
from pathlib import Path

import fsspec


class FileStore:
    def __init__(self, url: str) -> None:
        self._system, self._root = fsspec.url_to_fs(url)

    def put(self, data: bytes) -> str:
        name = sha256(data).hexdigest()
        path = self._path(name)
        if not self._system.exists(path):
            self._system.makedirs(path.rpartition("/")[0], exist_ok=True)
            partial = f"{path}.{secrets.token_hex(4)}.partial"
            self._system.pipe_file(partial, data)
            if getattr(self._system, "local_file", False):
                with Path(partial).open("rb+") as written:
                    os.fsync(written.fileno())
            self._system.mv(partial, path)
        return name

    def get(self, name: str) -> bytes:
        return bytes(self._system.cat_file(self._path(name)))

    def _path(self, name: str) -> str:
        return f"{self._root}/{name[:2]}/{name}"
