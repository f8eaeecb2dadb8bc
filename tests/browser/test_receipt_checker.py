import json

import pytest
from playwright.sync_api import expect

from muhur_oracle.chain.anvil import Anvil

pytestmark = pytest.mark.browser

DROP = """text => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "receipt.json"));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def receipts(demo):
    """The demo's first of each kind."""
    with demo.api() as api:
        kinds = ("meter.reading", "inspection.verdict", "payment", "credit.scored")
        first = [api.get(f"/decisions?kind={kind}&limit=500").json()["items"][-1] for kind in kinds]
        return [api.get(f"/decisions/{decision['decision_id']}/receipt").json() for decision in first]


def says(page, text, *sentences):
    page.evaluate(DROP, text if isinstance(text, str) else json.dumps(text))
    for sentence in sentences:
        expect(page.locator("#result")).to_contain_text(sentence)


def test_a_dropped_receipt_is_checked_in_the_browser_against_the_visitors_node(demo, open_page, receipts):
    page, asked = open_page(), []
    page.goto("/app/verify", wait_until="networkidle")
    page.on("request", lambda request: asked.append(request))
    for receipt in receipts:
        says(page, receipt, "This receipt is genuine", f"as entry {receipt['index']},", "does not prove")
    honest = receipts[0]
    envelope, text = honest["envelope"], json.dumps(honest)
    says(
        page, {name: part for name, part in honest.items() if name != "facts"}, "genuine", "Meter reading", "leaves out"
    )
    assert {request.url.rstrip("/") for request in asked} == {demo.chain["rpc_url"]}
    assert not any(envelope["subject"] in request.post_data for request in asked)

    for change, cause in [
        ({"envelope": {**envelope, "outcome": {**envelope["outcome"], "score": 1}}}, "not what was sealed"),
        ({"size": 10**9}, "no such seal"),
        ({"proof": [*honest["proof"], honest["proof"][0]]}, "not what was sealed"),
        ({"facts": {**honest["facts"], "value": {}}}, "Its facts are not"),
        ({"index": honest["index"] - 1}, "not what was sealed"),
        ({"reasons": {**honest["reasons"], "salt": "0" * 32}}, "Its reasons are not"),
        ({"policy": {**honest["policy"], "critical_from": 1}}, "Its policy is not"),
        ({"ledger": "0x" + "1" * 40}, "another ledger"),
    ]:
        says(page, {**honest, **change}, cause, "does not hold")
    twice, pointed = text.replace('"score": ', '"score": 0, "score": '), text.replace('"format": 1', '"format": 1.0')
    for malformed in (twice, pointed, {**honest, "note": "fine"}, "[" * 100_000, ""):
        says(page, honest, "genuine")
        says(page, malformed, "could not be checked", "not a receipt")

    with Anvil(extra_args=["--chain-id", "5"]) as other:
        page.get_by_label("Node").fill(other.url)
        says(page, honest, "could not be checked", "this node is on chain 5")
        says(page, {**honest, "chain_id": 5}, "knows no ledger at that address")
        page.route(other.url, lambda route: route.abort())
        says(page, honest, "The node did not answer")

    turkish = open_page(locale="tr-TR")
    turkish.goto("/app/verify")
    saved = {"name": "makbuz.json", "mimeType": "application/json", "buffer": text.encode("utf-16")}
    turkish.get_by_label("Makbuz").set_input_files(saved)
    expect(turkish.locator("#result")).to_contain_text("Bu makbuz gerçek")
