"""A bank that sends its records to the API."""

from datetime import timedelta
from itertools import count

from muhur.desks.credit import runs

RECALCULATE = "/api/admin/recalculate-credit-scores"
COUNTS = ("scanned", "raised", "lowered", "unchanged")


class Bank:
    def __init__(self, world):
        self.world, self.api, self._numbers = world, world.program(), count(1)

    def day(self, ago):
        return runs.today(self.world.platform) - timedelta(days=ago)

    def send(self, kind, records):
        response = self.api.post(f"/credit/{kind}", json=records)
        assert response.status_code == 200, response.text
        return response.json()

    def open(self, *accounts, ago=10, **more):
        return self.send("accounts", [{"account": each, "opened_on": str(self.day(ago)), **more} for each in accounts])

    def spam(self, account, ago=1):
        """Breaks all three rules."""
        same = {"account": account, "type": "deposit", "amount": 500}
        times = [f"{self.day(ago)}T10:00:{second:02}" for second in range(31)]
        return self.send("transactions", [{"transaction": next(self._numbers), "date": at, **same} for at in times])

    def recalculate(self):
        response = self.api.post(RECALCULATE, json={})
        assert response.status_code == 200, response.text
        return response.json()

    def run(self, ago=0, progress=lambda _run: None):
        return runs.run_now(self.world.platform, "command", self.day(ago), progress)

    def account(self, account):
        return self.api.get(f"/credit/accounts/{account}").json()

    def scores(self):
        return {each["account"]: each["score"] for each in self.api.get("/credit/accounts").json()["items"]}
