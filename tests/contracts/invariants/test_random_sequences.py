from collections import Counter, namedtuple
from itertools import count
from random import Random

import pytest
from brownie import accounts

from tests.contracts.invariants.fast_chain import FastChain
from tests.contracts.invariants.random_calls import WAITS, random_call
from tests.contracts.world import DAY, MAX, NOT_APPEALED, OVERTURNED, TOKEN, UPHELD, now, wait

STEPS = 800
OPERATIONS = 30

Forfeit = namedtuple("Forfeit", "inspection amount debt paid released appeal")
Appeal = namedtuple("Appeal", "state imposed_by appeal_by answer_by final_at")

VERDICTS = {"recordPhysicalInspectionFull", "fullSlash"}
ANSWERS = {"decideAppeal", "settleUnansweredAppeal"}
PAYMENTS = {"payDebt", "withdraw", "claimRefund"}


def forfeits(standing):
    return [Forfeit(*forfeit[:-1], Appeal(*forfeit[-1])) for forfeit in standing["forfeits"]]


def standing_forfeits(standing):
    return [forfeit for forfeit in forfeits(standing) if forfeit.appeal.state != OVERTURNED]


def own_money(standing):
    return standing["deposit"] + standing["held"] + standing["refund"]


def owed(standing):
    return own_money(standing) + sum(each.amount + each.paid - each.released for each in standing_forfeits(standing))


def is_beyond_appeal(appeal, time):
    return appeal.state == UPHELD or (appeal.state == NOT_APPEALED and time >= appeal.appeal_by)


class Town:
    """Three people, and every invariant checked after each call that succeeds."""

    def __init__(self, world):
        self.world, self.chain = world, FastChain()
        self.people = [world.citizen, world.neighbour, world.new_wallet]
        self.spare = list(accounts[15:])
        self.succeeded = Counter()
        self.rewarded = Counter()
        self.declarations = set()
        self.state = self.read()

    def read(self):
        contracts = (self.world.vault, self.world.rewards)
        return [[self.chain.read(contract, "standing", wallet) for contract in contracts] for wallet in self.people]

    def balance(self, wallet):
        return self.chain.read(self.world.lira, "balanceOf", wallet)

    def send(self, contract, function, sender, *arguments):
        assert self.chain.send(contract, function, sender, arguments) is not None, function

    def step(self, random):
        person = random.randrange(len(self.people))
        user = self.people[person]
        spare = self.spare[0] if self.spare else user
        call = random_call(random, self.world, user, *self.state[person], spare, self.succeeded)
        balance = self.balance(user)
        logs = self.chain.send(call.contract, call.function, call.sender, call.arguments)
        if logs is None:
            return
        self.succeeded[call.contract.address, call.function] += 1
        if call.function == "completeReplacement":
            self.move(person)

        before, self.state = self.state, self.read()
        (old, old_ban), (new, new_ban) = before[person], self.state[person]
        time = now()
        assert before[:person] + before[person + 1 :] == self.state[:person] + self.state[person + 1 :], call
        self.check_changes_are_announced(call, logs, before[person], self.state[person])
        self.check_money(call, old, new, received=self.balance(user) - balance)
        self.check_oracle(call, old, new, time)
        self.check_penalties(call, old, new, old_ban, new_ban, time)
        self.check_rewards(call, person, old_ban, time)
        if call.function == "completeReplacement":
            left_behind = ("notice", "withdrawable", "replacement")
            assert all(new[field] == old[field] for field in old if not field.startswith(left_behind))
            assert new_ban == old_ban

    def move(self, person):
        wallet = self.people[person] = self.spare.pop(0)
        self.send(self.world.lira, "mint", wallet, wallet, 10**6 * TOKEN)
        self.send(self.world.lira, "approve", wallet, self.world.vault, MAX)

    def check_changes_are_announced(self, call, logs, before, after):
        topic = "0x" + call.subject.address[2:].lower().zfill(64)
        for contract, old, new in zip((self.world.vault, self.world.rewards), before, after, strict=True):
            if old != new:
                assert any(log["address"] == contract.address.lower() and topic in log["topics"] for log in logs), call

    def check_money(self, call, old, new, received):
        assert self.balance(self.world.vault) == sum(owed(standing) for standing, _ in self.state), call
        assert new["debt"] == sum(forfeit.debt for forfeit in forfeits(new))
        if new["debt"] > old["debt"]:
            assert call.function == "recordPhysicalInspectionFull"
            assert new["debt"] - old["debt"] <= 50_000 * TOKEN
        if new["debt"] < old["debt"]:
            assert call.function in ANSWERS | PAYMENTS
        if call.function in PAYMENTS:
            assert own_money(old) - own_money(new) - received == old["debt"] - new["debt"]
            assert received <= 0 or new["debt"] == 0
        elif call.function not in VERDICTS:
            assert own_money(new) + received >= own_money(old), call

    def check_oracle(self, call, old, new, time):
        assert self.balance(self.world.oracle) == 0
        if call.sender == self.world.oracle:
            assert own_money(new) == own_money(old)
        if new["held"] > old["held"]:
            assert new["held"] <= new["deposit"]
            assert not old["holdsBarred"]
        if new["held"]:
            assert new["holdClaimableAt"] == (old["holdClaimableAt"] if old["held"] else time + 90 * DAY)
        if old["holdsBarred"] and not new["holdsBarred"]:
            assert call.function in VERDICTS
        if new["noticeGivenAt"]:
            assert 30 * DAY <= new["withdrawableFrom"] - new["noticeGivenAt"] <= 90 * DAY
            if new["withdrawableFrom"] != old["withdrawableFrom"]:
                assert new["withdrawableUntil"] > time

    def check_penalties(self, call, old, new, old_ban, new_ban, time):
        assert new["flagged"] == bool(standing_forfeits(new))
        assert len(new["forfeits"]) >= len(old["forfeits"])
        for was, forfeit in zip(forfeits(old), forfeits(new), strict=False):
            if is_beyond_appeal(was.appeal, time):
                assert forfeit.appeal == was.appeal
            if forfeit.released:
                assert is_beyond_appeal(forfeit.appeal, time) and time >= forfeit.appeal.appeal_by
        if is_beyond_appeal(Appeal(*old_ban["appeal"]), time):
            assert new_ban["banned"] and new_ban["appeal"] == old_ban["appeal"]
        if old["anomalyConfirmed"] and not new["anomalyConfirmed"]:
            assert call.function == "recordPhysicalInspectionFull" and not call.arguments[1]

    def check_rewards(self, call, person, old_ban, time):
        if call.function == "approveDeclaration":
            declaration, _, _, grams = call.arguments
            assert not old_ban["banned"] and declaration not in self.declarations
            self.declarations.add(declaration)
            self.rewarded[person, time // DAY] += 15 * TOKEN * grams // 1000
            assert self.rewarded[person, time // DAY] <= 500 * TOKEN
        assert self.chain.read(self.world.reward_token, "totalSupply") == self.rewarded.total()

    def leave_despite_the_oracle(self):
        """Twice over, each gives notice while the oracle holds and inspects all that it can."""
        vault, oracle = self.world.vault, self.world.oracle
        for _ in range(2):
            for wallet in self.people:
                for function in ("cancelNotice", "giveNotice"):
                    self.chain.send(vault, function, wallet, [])
                self.chain.send(vault, "openInspection", oracle, [wallet, self.world.inspector])
            wait(90 * DAY)
            for wallet in self.people:
                self.send(vault, "slashDeposit", oracle, wallet, MAX)
                for function in ("claimHold", "claimRefund", "withdraw"):
                    self.chain.send(vault, function, wallet, [])
        return [own_money(standing) for standing, _ in self.read()]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_invariants_hold_over_a_random_sequence(world, seed):
    wait(DAY - now() % DAY)  # from midnight, so that the seed decides the daily caps too
    random, town = Random(seed), Town(world)
    for step in count():
        if step >= STEPS and len(town.succeeded) == OPERATIONS:
            break
        assert step < 3 * STEPS, "some operation never succeeded, so the sequence proves too little"
        if random.random() < 0.07:
            wait(random.choice(WAITS))
        town.step(random)

    assert town.leave_despite_the_oracle() == [0, 0, 0]
