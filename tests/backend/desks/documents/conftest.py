from hashlib import sha256

import pytest

from muhur_oracle.vision.documents import reader

_read_page, _pages = reader.read_page, {}


@pytest.fixture(autouse=True)
def each_picture_is_read_once(monkeypatch):
    def read_page(pixels):
        key = sha256(pixels.tobytes()).digest()
        if key not in _pages:
            _pages[key] = _read_page(pixels)
        return _pages[key]

    monkeypatch.setattr(reader, "read_page", read_page)
