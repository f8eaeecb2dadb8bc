"""The text in a QR code: this installation's tag, the code's number, and an HMAC of both."""

import hmac
import re
import secrets
from base64 import b32encode

import zxingcpp
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import N_, Refusal
from muhur.core.web.rendering import qr_code
from muhur.desks.recycling.models import PointCode
from muhur_oracle.vision.photo import Pixels

PATH = "/app/me/recycling/at/"
MEMO = "recycling_key"
_SHAPE = re.compile(r"([A-Z2-7]{5})-([0-9]{1,15})-([A-Z2-7]{16})")


class ForeignCode(Refusal):
    message = N_("This is not one of our recycling codes. Scan the code on the sign at the drop-off point.")


class ForgedCode(Refusal):
    message = N_("This code is not genuine: it was altered or mistyped. Show it to the staff at the drop-off point.")


class RevokedCode(Refusal):
    status = 410
    message = N_("This code has been revoked. Ask the staff at the drop-off point for the current one.")


class NoCodeSeen(Refusal):
    field = "photo"
    message = N_("No QR code can be seen in the picture. Come closer and hold the phone still.")


def make_key(session: Session) -> None:
    advisory_lock(session, MEMO)
    if session.get(Memo, MEMO) is None:
        session.add(Memo(name=MEMO, value={"key": secrets.token_hex(32)}))


def text_of(session: Session, code_id: int) -> str:
    key = bytes.fromhex(session.get_one(Memo, MEMO).value["key"])
    tag, signature = (b32encode(hmac.digest(key, part, "sha256")).decode() for part in (b"tag", b"code %d" % code_id))
    return f"{tag[:5]}-{code_id}-{signature[:16]}"


def check(session: Session, scanned: str, field: str | None = None) -> PointCode:
    """The code that a scanned link, or the text printed under it, stands for. A link is parsed, never fetched."""
    text = scanned.strip().rpartition(PATH)[2].replace("İ", "I").replace(" ", "").upper()
    if session.get(Memo, MEMO) is None or text.partition("-")[0] != text_of(session, 0).partition("-")[0]:
        raise ForeignCode(field)
    parts = _SHAPE.fullmatch(text)
    is_signed = parts is not None and hmac.compare_digest(text, text_of(session, int(parts[2])))
    code = session.get(PointCode, int(parts[2])) if parts and is_signed else None
    if code is None:
        raise ForgedCode(field)
    if code.revoked_at is not None:
        raise RevokedCode(field)
    return code


def read(pixels: Pixels) -> list[str]:
    found = [code.text for code in zxingcpp.read_barcodes(pixels) if code.format == zxingcpp.BarcodeFormat.QRCode]
    if not found:
        raise NoCodeSeen
    return found


def best_of(session: Session, scanned: list[str], field: str) -> PointCode:
    """The first valid code among those in a picture. If none is valid, one of our own codes decides the refusal."""
    refusal: Refusal = ForeignCode(field)
    for text in scanned:
        try:
            return check(session, text, field)
        except ForeignCode:
            continue
        except (ForgedCode, RevokedCode) as error:
            refusal = error
    raise refusal


def picture(origin: str, text: str) -> str:
    """As a `data:` address."""
    return qr_code(origin + PATH + text, sturdy=True)
