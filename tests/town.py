"""A made-up town whose meters really turn, and the ways in which its people and clerks tell the service."""

import csv
import io
import random
from collections import Counter
from dataclasses import dataclass
from itertools import count

from muhur.core.people.models import Person
from scripts.testbed.readings import read_as

DISTRICTS = ("Örnekköy", "Numune", "Misal", "Deneme")


@dataclass(eq=False)
class Home:
    district: str
    serial: str
    level: float
    litres: float
    """A day, while someone is home."""
    subscriber: str = ""
    told: int = 0
    """The index up to which `Town.turned` has the home's use."""
    leak: float = 1
    away_days: int = 0

    @property
    def index(self):
        return int(self.level) % 100_000


class Town:
    def __init__(self, world, size):
        self.world, self.dice, self._numbers = world, random.Random(14), count(100_000)
        self.clerk, self.program = world.staff(), world.program("clerk")
        self.turned = Counter()
        """The m³ that the meters have turned, by subscriber."""
        self.homes = [self._home(place) for place in range(size)]
        self._ids = {}

    def _home(self, place):
        level = 99_980 if place % 500 == 0 else self.dice.uniform(0, 9000)  # Some roll over.
        home = Home(DISTRICTS[place % len(DISTRICTS)], self.new_serial(), level, self.dice.uniform(250, 900))
        self.let(home)
        return home

    def new_serial(self):
        return f"24 {next(self._numbers)}"

    def let(self, home):
        home.subscriber, home.told = f"A{next(self._numbers)}", int(home.level)

    def days_pass(self, days):
        for home in self.homes:
            at_home, home.away_days = max(0, days - home.away_days), max(0, home.away_days - days)
            home.level += at_home * home.litres * home.leak * self.dice.uniform(0.9, 1.1) / 1000
        self.world.travel(days=days)
        self.world.settle()

    def read(self, home):
        """Somebody looks at the meter."""
        self.turned[home.subscriber] += int(home.level) - home.told
        home.told = int(home.level)
        return home.index

    def id_of(self, home):
        if home.subscriber not in self._ids:
            [found] = self.program.get("/search", params={"q": home.subscriber}).json()["items"]
            self._ids[home.subscriber] = found["id"]
        return self._ids[home.subscriber]

    def page_of(self, home):
        return f"/app/staff/people/{self.id_of(home)}"

    def citizen(self, home):
        [person] = self.world.all(Person, Person.id == self.id_of(home))
        return self.world.signed_in(person.id, home.serial, person.wallet)

    def api(self, path, method="POST", **body):
        response = self.program.request(method, path, json={name: str(value) for name, value in body.items()})
        assert response.is_success, response.text
        return response.json()

    def upload(self, kind, header, rows):
        """Through the page, as a Turkish Excel saves it."""
        csv.writer(text := io.StringIO(), delimiter=";").writerows([header.split(";"), *rows])
        files = {"file": ("table.csv", text.getvalue().encode("cp1254"), "text/csv")}
        preview = self.clerk.submit(path := f"/app/staff/files/{kind}", files, encoding="cp1254").json()["show"]
        assert 'name="previewed" value="' in preview, preview
        previewed = preview.split('name="previewed" value="')[1].partition('"')[0]
        assert f"added={len(rows)}&" in self.clerk.do(path, files, encoding="cp1254", previewed=previewed)

    def download(self, path):
        return list(csv.DictReader(io.StringIO(self.clerk.get(path).content.decode("utf-8-sig"))))

    def enrolment(self, home):
        return [f"Örnek {home.subscriber}", home.subscriber, home.serial, home.index, home.district, self.today]

    @property
    def today(self):
        return f"{self.world.today():%d.%m.%Y}"

    def send_photo(self, home):
        """The citizen confirms what the reader saw. Returns the reading's id."""
        citizen, m3 = self.citizen(home), self.read(home)
        citizen.do(f"{(page := read_as(self.world, citizen, m3, has_position=True))}/figure", m3=m3)
        return int(page.rpartition("/")[2])
