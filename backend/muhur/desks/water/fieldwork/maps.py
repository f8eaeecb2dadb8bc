"""A link to a home in the phone's own map."""

import re
from urllib.parse import quote

from fastapi import Request

from muhur.core.people.models import Person

# An iPhone does not know `geo:`, and an iPad calls itself a Macintosh.
BY_USER_AGENT = {"Android": "geo:0,0?q=", "iPhone|iPad|Macintosh": "https://maps.apple.com/?q="}
ELSEWHERE = "https://www.openstreetmap.org/search?query="


def link(request: Request, person: Person) -> str | None:
    if not person.address:
        return None
    agent = request.headers.get("user-agent", "")
    start = next((start for names, start in BY_USER_AGENT.items() if re.search(names, agent)), ELSEWHERE)
    return start + quote(", ".join(filter(None, (person.address, person.district, person.city))), safe="")
