from muhur.base.feature import CaseType, Feature, Job, Listener, MenuItem, Panel, Schedule
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.desks.water.homes import history, sent_photos, typical
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.readings import (
    api,
    casework,
    drops,
    jobs,
    pages,
    policy,
    rejudging,
    repeats,
    scoring,
    staff_pages,
)
from muhur.desks.water.readings.erasure import DISCLOSURE, ERASURE
from muhur.desks.water.readings.words import WORDS
from muhur.shared.cases import evidence
from muhur.shared.messages.models import FROM_ENTRY

FEATURE = Feature(
    routers=[api.router, pages.router, staff_pages.router],
    jobs=[
        Job("read_photo", jobs.unread, jobs.read_photo, timed_as="meter_photo", backlog=jobs.BACKLOG),
        Job("ask_about_drop_again", drops.refused, drops.ask_again),
    ],
    schedules=[
        Schedule("unanswered_readings", "0 * * * *", jobs.hand_over_unanswered),
        Schedule("typical_use", "0 * * * *", typical.refresh),
        Schedule("stakes_of_meter_cases", "*/10 * * * *", casework.weigh_all),
    ],
    listeners=[
        Listener("DepositVault", "PhysicalInspectionRecorded", drops.hear_of_verdict),
        Listener("DepositVault", "FraudEvidenceSubmitted", casework.hear_of_hold),
    ],
    case_types=[CaseType(scoring.CASE_TYPE, RECORD_READERS)],
    policies=[policy.METER],
    menu=[
        MenuItem(N_("Readings"), "/app/me/readings", order=10),
        MenuItem(N_("Queue"), "/app/staff/queue", RECORD_READERS, order=10, group=METERS),
        MenuItem(N_("Readings"), "/app/staff/readings", RECORD_READERS, order=11, group=METERS),
    ],
    panels=[
        Panel("readings/panel.html", pages.next_steps, order=10),
        Panel("readings/staff_panel.html", staff_pages.of_person, RECORD_READERS, order=9),
    ],
    timed_routes={
        "/readings/{reading_id}/figure": "meter_figure",
        "/app/me/readings/{reading_id}/figure": "meter_figure",
    },
    erasure=ERASURE,
    disclosure=DISCLOSURE,
    hooks=[
        evidence.SECTIONS.to(casework.section),
        FROM_ENTRY.to(scoring.from_entry),
        history.UNCOUNTED.to(scoring.is_uncounted),
        history.CHANGED.to(rejudging.follow),
        sent_photos.FROM_CITIZENS.to(repeats.alike),
    ],
    words=WORDS,
)
