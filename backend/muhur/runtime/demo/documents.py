"""An invented travel agency in each band. Their drawn documents are read like any upload."""

from dataclasses import replace

from muhur.base import clock
from muhur.desks.documents import sending
from muhur.desks.documents.intake import Sent
from muhur.desks.documents.models import DocumentKind
from muhur.runtime.demo.stage import Stage
from muhur_oracle.vision.documents import samples
from muhur_oracle.vision.documents.samples import Company

HONEST = Company("ÖRNEK MARTI TURİZM LTD. ŞTİ.", samples.invented_tax_number(1_000_101), "90101")
MISTYPED = Company("ÖRNEK LODOS SEYAHAT A.Ş.", samples.invented_tax_number(1_000_202), "90202")
BORROWER = Company("ÖRNEK KUMSAL TURİZM LTD. ŞTİ.", samples.invented_tax_number(1_000_303), "90303")
COPIER = Company("ÖRNEK POYRAZ TURİZM LTD. ŞTİ.", samples.invented_tax_number(1_000_404), "90404")


def play(stage: Stage) -> None:
    _apply(stage, HONEST, HONEST, HONEST)
    _apply(stage, replace(MISTYPED, licence_number="90220"), MISTYPED, MISTYPED)
    _apply(stage, BORROWER, BORROWER, replace(BORROWER, title="ÖRNEK ZEYTİN DALI TURİZM A.Ş."))
    _apply(stage, COPIER, HONEST, HONEST)


def _apply(stage: Stage, entered: Company, on_certificate: Company, on_licence: Company) -> None:
    files = {
        DocumentKind.TAX_CERTIFICATE: samples.as_file(samples.tax_certificate(on_certificate, clock.now().year - 1)),
        DocumentKind.AGENCY_LICENCE: samples.as_file(samples.agency_licence(on_licence)),
    }
    sending.send_first(stage.platform, Sent(entered.title, entered.tax_number, entered.licence_number, files))
