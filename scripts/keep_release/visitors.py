"""Programs, staff and citizens, as HTTP clients of a running server."""

import html
import re
from hashlib import sha256
from typing import Any

import httpx2
from eth_account.messages import encode_defunct

from muhur_oracle.chain.anvil import development_account
from scripts.keep_release.installation import PATIENCE_SECONDS


class Visitor(httpx2.Client):
    """Any answer that is an error is raised."""

    def __init__(self, address: str, key: str | None = None) -> None:
        headers = {"Accept-Language": "en"} | ({"Authorization": f"Bearer {key}"} if key else {})
        super().__init__(
            base_url=address, headers=headers, timeout=PATIENCE_SECONDS, event_hooks={"response": [_raise_error]}
        )

    def sign_in_as_staff(self, username: str, password: str) -> None:
        self.submit("/app/staff/sign-in", "/app/staff/sign-in", username=username, password=password)

    def sign_in_as_citizen(self, development_index: int) -> None:
        account = development_account(development_index)
        asked = self.submit("/app/sign-in", "/app/sign-in", account=account.address)
        signature = account.sign_message(encode_defunct(hexstr=asked["sign"]["params"][0])).signature.to_0x_hex()
        self.submit("/app/sign-in", "/app/sign-in", signature=signature, **asked["fields"])

    def submit(self, page: str, action: str, **fields: str) -> Any:
        """Sends a form of `page`, as the pages' script does."""
        csrf = re.search(r'name="csrf" value="(\w+)"', self.get(page).text)
        sent = fields | ({"csrf": csrf[1]} if csrf else {})
        return self.post(action, data=sent, headers={"Accept": "application/json"}).json()

    def words(self, page: str) -> str:
        text = re.sub(r"<script.*?</script>|<[^>]+>", " ", self.get(page).raise_for_status().text, flags=re.S)
        return " ".join(html.unescape(text).split())

    def pictures(self, page: str) -> list[str]:
        """The SHA-256 of each upload that the page shows."""
        shown = re.findall(r'<(?:img|image) [^>]*?(?:src|href)="(/app/(?!static)[^"]+)"', self.get(page).text)
        return sorted({sha256(self.get(html.unescape(address)).content).hexdigest() for address in shown})

    def listed(self, route: str) -> list[Any]:
        """Every item of a list of the API."""
        url = httpx2.URL(route)
        pages = [self.get(url).json()]
        while pages[-1].get("next") is not None:
            pages.append(self.get(url.copy_set_param("cursor", pages[-1]["next"])).json())
        return [item for page in pages for item in page["items"]]


def _raise_error(response: httpx2.Response) -> None:
    if response.is_error:
        text = f"{response.request.url.path}: {response.status_code} {response.read().decode()[:500]}"
        raise httpx2.HTTPStatusError(text, request=response.request, response=response)
