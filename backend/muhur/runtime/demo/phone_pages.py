"""The demo's text gateway, and the page on which a visitor reads their sample subscriber's texts."""

import re
from collections import deque

from fastapi import Request, Response
from pydantic import BaseModel, SecretStr

from muhur.base.settings import Settings
from muhur.core.access import rates
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.runtime.demo import newcomer
from muhur.runtime.demo.stage import Stage

router = page_router("/demo")

PAGE = "/app/demo/phone"


class Text(BaseModel):
    to: str
    message: str

    @property
    def parts(self) -> tuple[str, str]:
        """Its words, and the path of its link."""
        found = re.fullmatch(r"(.*) https?://[^/]+(/app/l/[\w-]+)", self.message, re.S)
        return (found[1], found[2]) if found else (self.message, "")


_texts = deque[Text](maxlen=5000)


def keep_messages_here(settings: Settings, local_url: str) -> None:
    """Sample people's numbers may be somebody's real ones, so no carrier of the operator's is used."""
    settings.sms_url = SecretStr(f"{local_url.replace('http', 'json', 1)}/app/demo/gateway")
    settings.smtp_url, settings.text_hours = None, "0-24"


@router.post("/gateway", status_code=204)
def take_text(text: Text) -> None:
    _texts.append(text)


@router.post("/phone")
def enrol(request: Request, platform: PlatformOf) -> Response:
    rates.spend(platform, rates.sign_ins_from(request))
    number = newcomer.enrol(Stage.resumed(platform, request.app.state.demo), phrasing(request).language)
    return redirect(request, f"{PAGE}/{number}")


@router.get("/phone/{number}")
def phone(request: Request, platform: PlatformOf, number: str) -> Response:
    with platform.db.read() as session:
        person = newcomer.named(session, number)
        step = newcomer.next_step(session, person)
        texts = [text.parts for text in reversed(list(_texts)) if text.to == person.phone]
        return render(
            request,
            "demo/phone.html",
            person=person,
            texts=texts,
            step=step,
            steps=list(newcomer.Step),
            utilitys=newcomer.UTILITYS,
        )


@router.post("/phone/{number}")
def play(request: Request, platform: PlatformOf, number: str, step: Field = "") -> Response:
    newcomer.play(Stage.resumed(platform, request.app.state.demo), number, step)
    return redirect(request, f"{PAGE}/{number}")
