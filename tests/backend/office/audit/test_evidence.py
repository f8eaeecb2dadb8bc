from hashlib import sha256

import pytest

from muhur.office.audit.evidence import Evidence
from muhur_oracle.ledger.report import VerificationError
from muhur_oracle.vision.meter.networks import packaged_networks
from scripts.testbed.readings import photo
from tests.companies import GOKCE, certificate

pytestmark = pytest.mark.slow


def reread(tmp_path, data, facts):
    (tmp_path / "file").write_bytes(data)
    evidence = Evidence([tmp_path / "file"])
    envelope = {"time": "2026-03-12T16:06:00.000000Z"}
    evidence.look_in({"index": 4, "envelope": envelope, "facts": {"value": facts}})
    [found] = evidence.read_again()
    return found


def test_a_photo_is_found_by_its_hash_and_read_again(tmp_path):
    data = photo(1105, "24051700")
    reader = {"model": packaged_networks().digest, "m3": 1105, "accepted": True}
    facts = {"photo": sha256(data).hexdigest(), "reader": reader, "reading": {"index": 1105}, "edited": False}
    assert reread(tmp_path, data, facts).differs == []
    with pytest.raises(VerificationError, match="which no entry's facts name"):
        reread(tmp_path, data + b" ", facts)
    with pytest.raises(VerificationError, match=r"entry 4 says that the reader saw 1092 .* sees 1105"):
        reread(tmp_path, data, {**facts, "reader": {**reader, "m3": 1092}})
    older = {**facts, "reader": {**reader, "model": "older", "m3": 1092}, "reading": {"index": 1092}, "edited": True}
    assert reread(tmp_path, data, older).differs == ["model", "m3", "figure", "edited"]
    assert reread(tmp_path, b"text", {"photo": sha256(b"text").hexdigest()}).differs == ["readable"]


def test_a_document_is_found_by_its_hash_and_read_again(tmp_path):
    data = certificate(GOKCE, newest_year=2025)
    said = {"file": sha256(data).hexdigest(), "page": 1, "state": "read", "dated_in_future": False, "years_back": 4}
    found = reread(tmp_path, data, {"tax_certificate": said})
    assert (found.read["number"], found.read["years_back"], found.differs) == (GOKCE.tax_number, 1, ["years_back"])
