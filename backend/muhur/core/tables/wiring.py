from muhur.base.feature import RECORDS, Feature, MenuItem
from muhur.base.refusals import N_
from muhur.core.tables import pages

FEATURE = Feature(
    routers=[pages.router],
    heavy_routes=["GET /app/staff/files/{name}/{form}"],
    menu=[MenuItem(N_("Import and export"), pages.PAGE, pages.UPLOADERS, order=90, group=RECORDS)],
    words={"remark.no_entry": N_("Rows with nothing to import, such as totals, are left out.")},
)
