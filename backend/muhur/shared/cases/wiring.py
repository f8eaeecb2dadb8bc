from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import RISK, Erasure, Feature, Finder, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.shared.cases import api, blocking, deadlines, pages, queue, queue_pages, service, tables
from muhur.shared.cases.announcements import WEBHOOKS
from muhur.shared.cases.models import Attachment, Case, CaseRule, CaseStep
from muhur.shared.cases.words import WORDS
from muhur.shared.risk import blocks

FEATURE = Feature(
    routers=[api.router, pages.router],
    hooks=[blocks.CHANGED.to(blocking.note_in_cases)],
    imports=[tables.CASES, tables.STEPS],
    finders=[Finder(queue.find_cases, PERSON_READERS, order=40, hint=N_("case"))],
    policies=[deadlines.POLICY],
    menu=[MenuItem(N_("Cases"), queue_pages.PAGE, PERSON_READERS, order=70, group=RISK)],
    panels=[Panel("cases/panel.html", pages.of_person, PERSON_READERS, order=70)],
    webhooks=WEBHOOKS,
    erasure=Erasure(
        owned=[Case.person_id, CaseStep.case_id, CaseRule.case_id, Attachment.case_id],
        files=[Attachment.file],
        obstacles=service.obstacles_to_erasure,
    ),
    disclosure=[Withheld(model, Why.CASES) for model in (Case, CaseStep, CaseRule, Attachment)],
    words=WORDS,
)
