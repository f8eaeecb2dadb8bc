from muhur.base.feature import Feature
from muhur.base.refusals import N_
from muhur.desks.water.corrections import api, indexes, pages, staff_pages
from muhur.shared.messages.models import FROM_ENTRY

FEATURE = Feature(
    routers=[api.index_router, api.citizen_router, pages.router, staff_pages.router],
    hooks=[FROM_ENTRY.to(indexes.from_entry)],
    words={
        "kind.meter.corrected": N_("Reading corrected"),
        "kind.meter.changed": N_("Meter's details corrected"),
        "kind.meter.swap_undone": N_("Swap undone"),
        "kind.citizen.cancelled": N_("Enrolment cancelled"),
        "obstacle.deposit": N_("They have a deposit."),
        "obstacle.inspected": N_("An inspection of their home is planned or done."),
        "notice.reading_corrected": N_("We have corrected your reading of %(read_at)s. It is now %(m3)s m³."),
        "notice.reading_removed": N_("We have removed your reading of %(read_at)s, which said %(m3)s m³."),
        "notice.swap_undone": N_("A change of your meter was recorded by mistake. Your meter is %(serial)s."),
    },
)
