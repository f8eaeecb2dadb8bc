"""What a message says when it leaves the app, in its reader's language."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_
from muhur.core.people.models import Person
from muhur.core.web.phrasing import Phrasing
from muhur.shared.messages import service
from muhur.shared.messages.models import Notification

LIST_PAGE = "/app/me/messages"
USUAL_LANGUAGE = "tr"
MAX_TEXT = 600
"""Characters before the link. With it, a text stays within the six parts that gateways join."""

_ACCUSES = re.compile(r"fraud|cheat|tamper|theft|usulsuz|dolandir|sahte|hile|suiistimal|suistimal|kacak|hirsiz")
"""Anyone can read a text on a locked phone. These are matched without case or accents."""


@dataclass(frozen=True)
class Worded:
    language: str
    subject: str
    body: str
    """For an e-mail."""
    text: str
    """For a text message."""


def phrasing_for(platform: Platform, person: Person) -> Phrasing:
    return Phrasing(platform, person.language or USUAL_LANGUAGE)


def destination(notices: Sequence[Notification]) -> str:
    pages = {notice.link for notice in notices if notice.link}
    return pages.pop() if len(pages) == 1 else LIST_PAGE


def word(
    platform: Platform, person: Person, notices: Sequence[Notification], link: str | None, *, signs_in: bool = True
) -> Worded:
    """It begins with a citizen's subscriber number, since one phone may get the messages of several homes."""
    say, number = phrasing_for(platform, person), person.wallet and person.reference
    about = [say.word("message.subscription", number=number)] if number else []
    paragraphs = [*about, *dict.fromkeys(service.text(notice, say) for notice in notices)]
    if link:
        paragraphs.append(link)
    if link and signs_in:
        paragraphs.append(say.sentence(N_("The link signs you in and works once. Do not pass it on.")))
    text = " ".join(filter(None, [*about, _short(say, notices), link]))
    return Worded(say.language, say.sentence(N_("A new message for you in Mühür")), "\n\n".join(paragraphs), text)


def _short(say: Phrasing, notices: Sequence[Notification]) -> str:
    """Each sentence once, oldest first. If not all fit, a deadline comes first, and then whatever has a key."""
    sentences = {notice.id: _discreet(say, notice) for notice in notices}
    chosen, room = set[str](), MAX_TEXT
    for notice in sorted(notices, key=lambda notice: (not notice.deadline_word, not notice.key, -notice.id)):
        if (sentence := sentences[notice.id]) not in chosen and len(sentence) < room:
            chosen.add(sentence)
            room -= len(sentence) + 1
    said = [sentence for sentence in dict.fromkeys(sentences.values()) if sentence in chosen]
    if len(said) < len(set(sentences.values())):
        said.append(say.sentence(N_("There is more to read in your messages.")))
    return " ".join(said).replace("\xa0", " ")  # One character outside the GSM alphabet doubles a text's price.


def _discreet(say: Phrasing, notice: Notification) -> str:
    sentence = service.text(notice, say, short=True)
    if _ACCUSES.search(typed.search_form(sentence)):
        return say.sentence(N_("You have an important message. Please read it."))
    return sentence
