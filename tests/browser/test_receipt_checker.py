import json
import re

import pytest
from playwright.sync_api import expect

from muhur_oracle.chain.anvil import Anvil
from muhur_oracle.ledger.homes import KINDS
from muhur_oracle.ledger.report import VerificationError
from muhur_oracle.ledger.scores import KIND as SCORE
from tests.bank import Bank
from tests.own_entries import FILE, eventful_home, lines_of, lying_home, text_of, verify

pytestmark = pytest.mark.browser

DROP = """text => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "receipt.json"));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
ANSWERS = f"""async texts => {{
  const [result, answers] = [document.getElementById("result"), []];
  for (const text of texts) {{
    ({DROP})(text);
    while (!result.querySelector(".good, .bad, .warn")) await new Promise((resume) => setTimeout(resume));
    answers.push(result.innerText);
  }}
  return answers;
}}"""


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


def edits(value, path=""):
    """Each field and item removed, changed, cut short and of another type, and a field added to each object."""
    if isinstance(value, dict):
        yield f"{path}added", {**value, "note": "fine"}
        is_hashed_whole = path == "policy " or "value " in path  # Its first field then stands for all.
        for key, inner in list(value.items())[: 1 if is_hashed_whole else None]:
            yield f"{path}{key} removed", {name: each for name, each in value.items() if name != key}
            yield from ((name, {**value, key: other}) for name, other in edits(inner, f"{path}{key} "))
    elif isinstance(value, list) and value:
        yield f"{path}shortened", value[1:]
        yield from ((name, [other, *value[1:]]) for name, other in edits(value[0], f"{path}0 "))
    elif isinstance(value, str):
        yield f"{path}changed", value[:-1] + "01"[value.endswith("0")]
        yield f"{path}cut", value[:-1]
    elif type(value) is int:
        yield f"{path}changed", value + 1
        yield f"{path}a float", float(value)
    if path:
        yield f"{path}of another type", 7 if isinstance(value, str) else json.dumps(value)


def test_a_dropped_receipt_is_checked_in_the_browser_against_the_visitors_node(demo, open_page, receipts):
    page, asked = open_page(), []
    page.goto("/app/verify", wait_until="networkidle")
    page.on("request", lambda request: asked.append(request))
    for receipt in receipts:
        says(page, receipt, "This receipt is genuine", f"as entry {receipt['index']},", "does not prove")
        assert len(re.findall(r"\d\d:\d\d GMT\+3", page.inner_text("#result"))) == 2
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
    for malformed in (twice, pointed, text[:-1]):
        says(page, honest, "genuine")
        says(page, malformed, "does not hold", "edited or damaged")
    for other in ("[" * 100_000, "", demo.chain):
        says(page, honest, "genuine")
        says(page, other, "could not be checked", "not a receipt")

    edited = dict(edits(honest))
    del edited["facts removed"], edited["reasons removed"], edited["policy removed"]  # A company's receipt has none.
    texts = list(map(json.dumps, edited.values()))
    answers = dict(zip(edited, page.evaluate(ANSWERS, texts), strict=True))
    assert len(answers) > 80 and {edit: said for edit, said in answers.items() if "does not hold" not in said} == {}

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


@pytest.mark.sqlite_only
def test_the_page_and_the_command_agree_on_a_persons_entries(world, chromium, monkeypatch):
    citizen = eventful_home(world)
    header, *entries = lines_of(citizen.get(FILE))
    later, *lies = lines_of(lying_home(world, monkeypatch).get(FILE))
    followed = [place for place, each in enumerate(entries) if each["envelope"]["kind"] in {*KINDS, SCORE}]
    texts = [
        text_of(header, entries),
        *(text_of(header, entries[:place] + entries[place + 1 :]) for place in followed),
        text_of(header, [*entries, entries[-1]]),
        text_of(header, entries[:-1], entries=len(entries)),
        text_of(header, entries, note="fine"),
        text_of(later, lies),
        text_of(later, [lines_of(citizen.get(FILE))[1], *lies]),
    ]

    def by_the_command(text):
        try:
            return sorted(finding.code for finding in verify(world, text).findings)
        except VerificationError as error:
            return found[1] if (found := re.match(r"entry (\d+)", str(error))) else "the file"

    def by_the_page(answer):
        if "are genuine" in answer:
            return "genuine"
        assert "does not hold" in answer
        return found[1] if (found := re.search(r"fault is in entry (\d+)", answer)) else "the file"

    def serve(route):
        response = citizen.get(route.request.url, headers={"Accept-Language": "en"})
        route.fulfill(body=response.content, headers=dict(response.headers))

    with chromium.new_context(locale="en-GB", permissions=["local-network-access"]) as context:
        page = context.new_page()
        page.route("http://localhost/**", serve)
        page.goto("http://localhost/app/verify")
        answers = list(map(by_the_page, page.evaluate(ANSWERS, texts)))
        assert answers == [said if isinstance(said := by_the_command(text), str) else "genuine" for text in texts]
        assert answers[0] == "genuine" and len(set(answers)) > 8

        says(page, texts[0], "are genuine", "compared with the history in this file: 6.")
        assert page.locator("#findings li").count() == len(by_the_command(texts[0])) == 1
        history = page.locator("#history strong").all_inner_texts()
        assert history[:7] == [f"{m3} m³" for m3 in (44, 0, 1191, 1190, 1092, 1089, 1083)]
        # The reading's first decision is on no page any more, since the correction had it judged again.
        current = page.locator("#entries > li").filter(has_not_text="Meter reading · 1092 m³")
        reasons = current.locator("details li > span").all_text_contents()
        pages = ("readings/1", "readings/2", "inspections", "credit/1", f"credit/1?day={Bank(world).day(1)}")
        told = " ".join(citizen.read(f"/app/me/{path}") for path in pages)
        assert len(reasons) > 18 and [each for each in reasons if each not in told] == []
