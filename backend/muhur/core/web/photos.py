"""Accepting an uploaded photo, with a message in the user's language for each reason why a file is not usable."""

import io

from fastapi import Response, UploadFile
from PIL import Image

from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur_oracle.vision.photo import MAX_BYTES, MAX_PIXELS, Photo, PhotoError, Pixels, decode_new_photo

CAUSES = {
    "empty": N_("No photo arrived, or the file is empty. Choose a photo."),
    "not_an_image": N_("That file is not an image. Send a JPEG, PNG, WebP or HEIC photo."),
    "unsupported_format": N_("That kind of file cannot be used. Send a JPEG, PNG, WebP or HEIC photo."),
    "cut_off": N_("The photo is cut off or damaged. Send it again, or take a new one."),
    "too_many_bytes": N_("The file is larger than the limit of %(megabytes)s MB."),
    "too_many_pixels": N_("The picture has more than the limit of %(megapixels)s megapixels."),
}


class BadPhoto(Refusal):
    field = "photo"

    def __init__(self, cause: str) -> None:
        self.message, self._cause = CAUSES[cause], cause
        super().__init__(megabytes=MAX_BYTES // 10**6, megapixels=MAX_PIXELS // 10**6)

    @property
    def code(self) -> str:
        return f"photo_{self._cause}"


def uploaded(file: UploadFile | str | None) -> bytes:
    """The bytes of an uploaded file. Empty if no file was chosen, in which case the form sends an empty string."""
    return b"" if file is None or isinstance(file, str) else file.file.read(MAX_BYTES + 1)


def decode(data: bytes) -> Photo:
    try:
        return decode_new_photo(data)
    except PhotoError as error:
        raise BadPhoto(error.code) from None


def as_jpeg(pixels: Pixels) -> bytes:
    """For showing: upright, with no metadata, in a format that every browser reads."""
    encoded = io.BytesIO()
    Image.fromarray(pixels).save(encoded, "JPEG", quality=90)
    return encoded.getvalue()


def show(platform: Platform, name: str | None) -> Response:
    if name is None:
        raise NotFound
    return Response(platform.files.get(name), media_type="image/jpeg")
