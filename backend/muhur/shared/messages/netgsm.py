"""Netgsm, a Turkish gateway for text messages, as a service for Apprise, which lacks it.

The address is `netgsm://USER:PASSWORD@SENDER`. With `?api=https://HOST`, requests go to that host instead.
"""

from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

import requests
from apprise import NotifyBase
from requests.auth import HTTPBasicAuth

SCHEME = "netgsm"
API = "https://api.netgsm.com.tr"
ACCEPTED = ("00", "01", "02")
"""The last two mean that Netgsm took the message and corrected a date."""
MEANINGS = {
    "20": "the text is too long, or cannot be sent",
    "30": "the user or password is wrong, or this server's address may not use the API",
    "40": "the sender's name is not registered",
    "50": "the account may not send messages that İYS checks",
    "51": "the account has no İYS brand",
    "70": "the number or another parameter is wrong",
    "80": "the account's sending limit is reached",
    "85": "too many messages went to this number within a minute",
}


class Netgsm(NotifyBase):  # type: ignore[no-untyped-call]
    service_name = "Netgsm"  # type: ignore[assignment]
    title_maxlen = 0

    def __init__(self, url: str, phone: str, seconds: float) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        parts = urlsplit(url)
        self._sender = unquote(parts.netloc.rpartition("@")[2])  # `hostname` would be in lower case.
        if not (parts.username and parts.password and self._sender):
            raise ValueError("write netgsm://USER:PASSWORD@SENDER")
        self._login = HTTPBasicAuth(unquote(parts.username).encode(), unquote(parts.password).encode())
        self._api = parse_qs(parts.query).get("api", [API])[0].rstrip("/")
        self._number = phone.removeprefix("+90").replace("+", "00")
        self._seconds = seconds

    def url(self, privacy: bool = False, *args: Any, **kwargs: Any) -> str:
        return f"{SCHEME}://{self._sender}"

    def send(self, body: str, *args: Any, **kwargs: Any) -> bool:
        message = {"msg": body, "no": self._number}
        try:
            response = requests.post(
                f"{self._api}/sms/rest/v2/send",
                # İYS is the register of consent to advertising. Filter 0 says that this is information.
                json={"msgheader": self._sender, "messages": [message], "encoding": "TR", "iysfilter": "0"},
                auth=self._login,
                timeout=self._seconds,
                allow_redirects=False,
            )
        except requests.RequestException as error:
            self.logger.warning("Netgsm: %s", type(error).__name__)
            return False
        code = _code_in(response)
        if response.status_code == 200 and code in ACCEPTED:
            return True
        said = f"code {code}: {MEANINGS[code]}" if code in MEANINGS else f"HTTP {response.status_code}, code {code}"
        self.logger.warning("Netgsm: %s", said)
        return False


def _code_in(response: requests.Response) -> str:
    try:
        return str(response.json()["code"])[:10]
    except (ValueError, LookupError, TypeError):
        return "none"
