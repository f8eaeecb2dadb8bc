"""Drawn photos and documents, sent as a user would send them."""

import io
from datetime import UTC, datetime
from typing import Any

from PIL import Image

from muhur_oracle.vision.dials import draw_meter_photo
from muhur_oracle.vision.documents import samples
from scripts.keep_release.visitors import Visitor


def send_meter_photo(api: Visitor, person_id: int, used: int) -> dict[str, int]:
    """Returns the reading's id, and the index that the photo shows."""
    citizen, photo = api.get(f"/citizens/{person_id}").json(), io.BytesIO()
    m3 = citizen["index"] + used
    Image.fromarray(draw_meter_photo(m3, citizen["serial"], seed=person_id)).save(photo, "JPEG", quality=70)
    reading = api.post(f"/citizens/{person_id}/readings", files={"photo": ("meter.jpg", photo.getvalue())}).json()
    return {"id": reading["id"], "m3": m3}


def send_application(api: Visitor, name: str, number: int) -> Any:
    """Of an invented agency whose documents are in order."""
    company = samples.Company(
        f"ÖRNEK {name} TURİZM LTD. ŞTİ.", samples.invented_tax_number(1_000_000 + number), f"90{number}"
    )
    pages = {
        "tax_certificate": samples.tax_certificate(company, datetime.now(UTC).year - 1),
        "agency_licence": samples.agency_licence(company),
    }
    fields = {"title": company.title, "tax_number": company.tax_number, "tursab_number": company.licence_number}
    files = {kind: (f"{kind}.png", samples.as_file(page)) for kind, page in pages.items()}
    return api.post("/agency-applications", data=fields, files=files).json()
