from muhur.base.disclosure import Shown
from muhur.base.feature import Erasure, Feature, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.core.web.rendering import NOTICES
from muhur.office.privacy import api, notice, pages, shared_tables
from muhur.office.privacy.models import NoticeRead
from muhur.office.privacy.words import WORDS

FEATURE = Feature(
    routers=[api.router, pages.router],
    heavy_routes=[
        "GET /app/me/privacy/data-copy",
        "GET /app/staff/people/{person_id}/data-copy",
        "POST /users/{id:path}/data-copy",
    ],
    hooks=[NOTICES.to(notice.template_for)],
    menu=[MenuItem(N_("Privacy"), pages.PAGE, order=95)],
    panels=[Panel("privacy/staff_panel.html", pages.staff_panel, [Role.CLERK], order=94)],
    erasure=Erasure(owned=[NoticeRead.person_id]),
    disclosure=[*shared_tables.DISCLOSURE, Shown(NoticeRead, N_("When you read the privacy notice"))],
    words=WORDS,
)
