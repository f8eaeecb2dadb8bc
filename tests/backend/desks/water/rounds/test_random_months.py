"""Clerks type, mistype, correct and swap in a seeded random order, while periods close."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from tests.backend.desks.water.rounds.test_periods import closed_rows, days_pass, plan_days
from tests.desks import exported

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]

IMPORTED_M3 = 90
RATE = 0.5
"""m³ a day, as in each home's history, so that an estimate is right."""


class Home:
    def __init__(self, world, program, dice):
        self.world, self.program, self.dice = world, program, dice
        self.id, self.level, self.turned = world.subscriber(0).id, 1105, 15
        self.swaps, self.lowered, self.to_undo = 0, 0, {}

    def call(self, method, path, **body):
        response = self.program.request(method, path, json=body)
        assert response.is_success, response.text
        return response.json()

    def put_right(self):
        while self.to_undo:
            index_id, change = self.to_undo.popitem()
            self.call("PATCH", f"/indexes/{index_id}", reason="A slip.", checked=True, **change)

    def read(self, slip=0):
        self.put_right()
        reading = self.call("POST", f"/citizens/{self.id}/typed-readings", index=int(self.level) + slip)
        self.to_undo = {reading["index_id"]: {"index": int(self.level)}} if slip else {}

    def mistype(self):
        self.read(slip=40)

    def change_the_history(self):
        """Once the first period has closed, and for good."""
        if any(period["closed_at"] for period in self.call("GET", "/reading-periods")["items"]):
            indexes = self.program.get("/indexes", params={"person_id": self.id}).json()["items"]
            index = self.dice.choice([one for one in indexes if one["source"] == "import" and not one["void"]][:2])
            change = self.dice.choice([{"index": index["index"] - 3}, {"void": True}])
            self.call("PATCH", f"/indexes/{index['id']}", reason="A slip.", checked=True, **change)
            self.lowered += 3

    def swap(self):
        self.put_right()
        days_ago, first = self.dice.choice([0, 2, 8]), 10_000 * (self.swaps + 1)
        body = {"serial": f"{self.id}N{self.swaps}", "first_index": first}
        body["date"] = str(self.world.today() - timedelta(days=days_ago))
        body["last_index"] = self.dice.choice([None, int(self.level - RATE * days_ago)])
        answer = self.program.post(f"/citizens/{self.id}/meter", json=body).json()
        if answer.get("code") != "swap_too_early":
            assert answer["serial"] == body["serial"]
            self.level, self.swaps = first + RATE * days_ago, self.swaps + 1


def test_the_closed_periods_add_up_to_what_each_home_used(world):
    dice, program = random.Random(1), world.program()
    homes = [Home(world, program, dice) for _ in range(20)]
    plan_days(world, *((first, first + 9) for first in range(0, 60, 10)))
    for day in range(0, 52, 4):
        for home in homes if day >= 8 else []:
            if dice.random() < 0.4:
                dice.choice([home.read, home.mistype, home.put_right, home.change_the_history, home.swap])()
        days_pass(world, 4)
        for home in homes:
            home.level, home.turned = home.level + 4 * RATE, home.turned + 4 * RATE
    for home in homes:
        home.read()
    days_pass(world, 12)

    billed, every = Counter(), Counter()
    for row in (row for period_id in range(1, 7) for row in closed_rows(world, period_id)):
        billed[row["subscriber"]] += int(row["usage"])
    for row in (rows := exported(world, "readings")):
        every[row["subscriber"]] += row["usage"]
    assert {"estimate", "adjustment", "swap"} <= {row["source"] for row in rows}
    for home in homes:
        name = f"person-{home.id}"
        assert every[name] == IMPORTED_M3 + billed[name]
        # A swap with no last index leaves an estimate, which is rounded and starts from the corrected history.
        assert billed[name] == pytest.approx(home.turned, abs=2 * home.swaps + home.lowered if home.swaps else 0)
