from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import Erasure, Feature, Job, LargeBody, Schedule
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.desks.screening.engine.lists import additions, api, event_pages, expiry, item_pages, notes, pages, tables
from muhur.desks.screening.engine.lists.edits import MAX_LIST_BYTES
from muhur.desks.screening.engine.lists.models import ListAddition, ListNote

FEATURE = Feature(
    routers=[api.router, pages.router, item_pages.router, event_pages.router],
    large_bodies=[
        LargeBody("PUT", "/lists/[^/]+", MAX_LIST_BYTES, Role.ANALYST, "rules"),
        LargeBody("PATCH", "/lists/[^/]+", MAX_LIST_BYTES, Role.ANALYST, "rules"),
        LargeBody("POST", f"{pages.HOME}(/[^/]+/items)?", MAX_LIST_BYTES, Role.ANALYST),
    ],
    jobs=[
        Job("remove_expired_items", expiry.due, expiry.remove),
        Job("copy_list_additions", additions.due, additions.copy, is_bulk=True),
    ],
    schedules=[Schedule("delete_stale_list_notes", "17 * * * *", notes.delete_stale)],
    imports=[tables.LISTS],
    erasure=Erasure(owned=[ListNote.person_id], impersonal=[ListAddition], prepare=notes.erase),
    disclosure=[Withheld(ListNote, Why.CASES)],
    words={
        f"actor.{expiry.BY}": N_("Mühür, as items expired"),
        "remark.expired_item": N_("Items whose expiry has passed were left out."),
        "remark.unusable_note": N_(
            "Some notes were not used, since they are too long, hold a card number or are no text. "
            "Their items were taken."
        ),
        "remark.unusable_expires_at": N_(
            "Some cells of expires_at were not used, since they are no clear date, or too far ahead. "
            "Their items were taken, and a new one does not expire."
        ),
    },
)
