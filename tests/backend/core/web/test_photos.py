import pytest

from muhur.core.web import photos
from muhur_oracle.vision.photo import decode_photo
from scripts.testbed.costly_files import picture


def test_a_heic_photo_that_lacks_tiles_is_refused_but_a_stored_one_still_opens():
    whole = picture("HEIC", 1024, 1024)
    assert photos.decode(whole + b"what a phone adds at the end").pixels.shape == (1024, 1024, 3)
    with pytest.raises(photos.BadPhoto) as refused:
        photos.decode(whole[:-100])
    assert refused.value.code == "photo_cut_off"
    assert decode_photo(whole[:-100]).pixels.shape == (1024, 1024, 3)


def test_a_heic_photo_that_was_read_only_up_to_the_limit_is_too_large_and_not_cut_off(monkeypatch):
    read = picture("HEIC", 1024, 1024)[:-100]
    monkeypatch.setattr("muhur_oracle.vision.photo.MAX_BYTES", len(read) - 1)
    with pytest.raises(photos.BadPhoto) as refused:
        photos.decode(read)
    assert refused.value.code == "photo_too_many_bytes"
