from muhur.auth.roles import RECORD_READERS
from muhur.feature import Feature, Job, Listener, MenuItem, Panel, Schedule
from muhur.meters import api, drops, jobs, pages, scoring, staff_pages, typical
from muhur.meters.words import WORDS
from muhur.refusals import N_
from muhur_oracle.judges.meter_policy import MeterPolicy

FEATURE = Feature(
    routers=[api.router, pages.router, staff_pages.router],
    jobs=[Job("read_photo", jobs.unread, jobs.read_photo)],
    schedules=[
        Schedule("unanswered_readings", "0 * * * *", jobs.hand_over_unanswered),
        Schedule("typical_use", "0 * * * *", typical.refresh),
    ],
    listeners=[Listener("DepositVault", "PhysicalInspectionRecorded", drops.hear_of_verdict)],
    policies={scoring.POLICY: MeterPolicy},
    menu=[
        MenuItem(N_("Readings"), "/app/me/readings", order=10),
        MenuItem(N_("Queue"), "/app/staff/queue", RECORD_READERS, order=10),
        MenuItem(N_("Readings"), "/app/staff/readings", RECORD_READERS, order=11),
    ],
    panels=[
        Panel("meters/panel.html", pages.next_steps, order=10),
        Panel("meters/staff_panel.html", staff_pages.of_person, RECORD_READERS, order=30),
    ],
    words=WORDS,
)
