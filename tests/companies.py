"""Invented companies, their drawn documents, and applying with them."""

from datetime import UTC, datetime
from functools import cache

from muhur_oracle.vision.documents.samples import Company, agency_licence, as_file, invented_tax_number, tax_certificate

THIS_YEAR = datetime.now(UTC).year
GOKCE = Company("IŞIKLI GÖKÇE TURİZM SANAYİ VE TİCARET LİMİTED ŞİRKETİ", invented_tax_number(467120935), "7341")
YELKEN = Company("ÇAĞLAYAN YELKEN TURİZM SANAYİ VE TİCARET LİMİTED ŞİRKETİ", invented_tax_number(538355502), "8652")


@cache
def certificate(company, newest_year=THIS_YEAR - 1, **options):
    return as_file(tax_certificate(company, newest_year, **options))


@cache
def licence(company, **options):
    return as_file(agency_licence(company, **options))


def form(company, **changes):
    """The fields and files of an honest application. A change to None leaves one out."""
    sent = {
        "title": company.title,
        "tax_number": company.tax_number,
        "tursab_number": company.licence_number,
        "tax_certificate": certificate(company),
        "agency_licence": licence(company),
        **changes,
    }
    return {
        "data": {name: value for name, value in sent.items() if isinstance(value, str)},
        "files": {name: ("scan", value) for name, value in sent.items() if isinstance(value, bytes)},
    }


class Applicant:
    def __init__(self, world, company, **changes):
        self.world, self.company, self.client = world, company, world.visitor()
        answer = self.client.post("/agency-applications", **form(company, **changes))
        assert answer.status_code == 202, answer.text
        self.path, self.link = f"/agency-applications/{answer.json()['id']}", answer.json()["link"]
        self.client.headers["Authorization"] = f"Bearer {answer.json()['token']}"
        world.run_jobs()

    def upload(self, **changes):
        answer = self.client.post(f"{self.path}/documents", **form(self.company, **changes))
        self.world.run_jobs()
        return answer

    @property
    def sees(self):
        return self.client.get(self.path).json()
