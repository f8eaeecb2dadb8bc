from muhur.feature import Feature, MenuItem
from muhur.imports import pages, words
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router],
    menu=[MenuItem(N_("Import and export"), pages.PAGE, pages.UPLOADERS, order=90)],
    words=words.WORDS,
)
