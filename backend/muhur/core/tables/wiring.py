from muhur.base import long_runs
from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import RECORDS, Erasure, Feature, MenuItem, Schedule
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.core.tables import pages, runs
from muhur.core.tables.models import ImportPart, ImportRun

FEATURE = Feature(
    routers=[pages.router],
    heavy_routes=["GET /app/staff/files/{name}/{form}", "POST /app/staff/files/{name}"],
    jobs=[long_runs.job("import", ImportRun, runs.carry_on)],
    schedules=[Schedule("forget_imports", "20 3 * * *", runs.forget_old)],
    erasure=Erasure(scrubbed=[ImportRun, ImportPart], obstacles=runs.obstacles, prepare=runs.forget_faults),
    disclosure=[Withheld(ImportRun, Why.WORKING_COPIES), Withheld(ImportPart, Why.WORKING_COPIES)],
    menu=[MenuItem(N_("Import and export"), pages.PAGE, PERSON_READERS, order=90, group=RECORDS)],
    words={
        "import.queued": N_("Waiting for its turn"),
        "import.importing": N_("Importing the rows"),
        "import.checking": N_("Checking the rows"),
        "import.saving": N_("Saving the rows"),
        "import.done": N_("Imported"),
        "import.refused": N_("Refused"),
        "import.stopped": N_("Stopped"),
        "obstacle.import": N_("A file is being imported. Wait until it has ended."),
        "remark.no_entry": N_("Rows with nothing to import, such as totals, are left out."),
        "remark.overtaken": N_("Rows that conflict with a record which arrived during the import are left out."),
    },
)
