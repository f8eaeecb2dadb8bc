import re

import pytest

from tests.desks import add_rule, send


class Team:
    """Two analysts, their program, and rules that open cases."""

    def __init__(self, world):
        self.world, self.api = world, world.program("analyst")
        self.ada, self.bora = world.staff("analyst"), world.staff("analyst")
        add_rule(self.api, "value > 500", "PAYMENT_REVIEW", rule_id="large")
        add_rule(self.api, "meta.burst == 'yes'", "TEMPORARY_BLOCK", rule_id="burst", priority=1)

    def case(self, user="U1", value=600, **fields):
        return send(self.api, user_id=user, value=value, **fields)["case_id"]

    def get(self, case_id):
        return self.api.get(f"/fraud-cases/{case_id}").json()

    def steps(self, case_id):
        return [step["action_type"] for step in self.get(case_id)["history"]]

    def listed(self, query=""):
        return [int(number) for number in re.findall(r'name="case" value="(\d+):', self.ada.get(QUEUE + query).text)]

    @staticmethod
    def opened(staff, case_id):
        """The page's address, and the hidden fields that its forms would send."""
        text = staff.get(page := f"{QUEUE}/{case_id}").text
        return page, {"version": re.search(r'name="version" value="(\d+)"', text)[1]}


QUEUE = "/app/staff/cases"


@pytest.fixture
def team(world):
    return Team(world)
