"""Random calls by everybody, leaning towards those that the present state allows and that have seldom succeeded."""

from collections import namedtuple

from tests.contracts.world import DAY, MAX, NOT_APPEALED, TL, hash_of, now

# `subject` is the wallet that the call is about.
Call = namedtuple("Call", "contract function sender arguments subject")

# Around every deadline of the contracts, to the second.
WAITS = [1, DAY, 5 * DAY, 14 * DAY, 16 * DAY, 30 * DAY - 1, 30 * DAY, 30 * DAY, 60 * DAY, 90 * DAY]


def random_call(random, world, user, standing, ban, spare_wallet, succeeded):
    def vault(function, sender, *arguments):
        return Call(world.vault, function, sender, arguments, user)

    def rewards(function, sender, *arguments):
        return Call(world.rewards, function, sender, arguments, user)

    amount = random.choice([1, 7 * TL + 3, 100 * TL, 333 * TL + 1, 2000 * TL])
    inspector = random.choice([world.inspector, world.other_inspector])
    approver = random.choice([world.approver, world.other_approver])
    declaration = hash_of(random.randrange(300))
    decision = hash_of(random.randrange(300))
    inspected = standing["inspectionId"] != 0
    assigned = standing["inspector"] if inspected else inspector
    forfeits = len(standing["forfeits"])
    forfeit = max(0, forfeits - random.choice([1, 1, 1, 2, 3]))
    successor = standing["replacementWallet"]
    replacing = int(successor, 16) != 0
    state, _, appeal_by, _, _ = ban["appeal"]
    appealable = state == NOT_APPEALED and now() < appeal_by
    real = random.choice([104, 120, 137, 10_000])

    # A ban that becomes final ends a person's recycling for the rest of the sequence, so most are appealed.
    choices = [
        (3, True, vault("deposit", user, amount)),
        (3, standing["deposit"], vault("giveNotice", user)),
        (1, standing["noticeGivenAt"], vault("cancelNotice", user)),
        (6, standing["noticeGivenAt"], vault("withdraw", user)),
        (2, True, vault("slashDeposit", world.oracle, user, random.choice([amount, MAX]))),
        (2, True, vault("submitFraudEvidence", world.oracle, user, decision, 80, random.randrange(10_001))),
        (4, standing["held"], vault("claimHold", user)),
        (1, True, vault("recordAnomalyConfirmation", world.oracle)),
        (4, not inspected, vault("openInspection", world.oracle, user, inspector)),
        (1, inspected, vault("reassignInspection", world.oracle, user, inspector)),
        (1, inspected, vault("cancelInspection", world.oracle, user)),
        (1, inspected, vault("recordPhysicalInspectionFull", assigned, user, False, real, 100)),
        (3, inspected, vault("recordPhysicalInspectionFull", assigned, user, True, real, 100)),
        (1, inspected, vault("fullSlash", assigned, user)),
        (4, standing["debt"], vault("payDebt", user, random.choice([amount, standing["debt"]]))),
        (4, forfeits, vault("appealVerdict", user, forfeit)),
        (2, forfeits, vault("decideAppeal", world.judge, user, forfeit, random.random() < 0.6, "code")),
        (3, forfeits, vault("settleUnansweredAppeal", world.stranger, user, forfeit)),
        (3, standing["refund"], vault("claimRefund", user)),
        (2, forfeits, vault("releaseForfeit", world.stranger, user, forfeit)),
        (1, not replacing, vault("proposeReplacement", world.wallet_proposer, user, spare_wallet)),
        (2, replacing, vault("approveReplacement", world.wallet_approver, user, successor)),
        (1, replacing, vault("cancelReplacement", user, user)),
        (3, replacing, vault("completeReplacement", world.stranger, user)),
        (3, True, rewards("approveDeclaration", approver, declaration, user, "metal", random.randrange(30_000))),
        (1, True, rewards("rejectDeclaration", approver, declaration, user, "code")),
        (0.5, True, rewards("reportDeclarationFraud", approver, declaration, user, "code")),
        (0.5, True, rewards("confirmRecyclingFraud", approver, user, "code")),
        (60, appealable, rewards("appealBan", user)),
        (0.2, ban["banned"], rewards("decideAppeal", world.judge, user, random.random() < 0.9, "code")),
        (2, ban["banned"], rewards("settleUnansweredAppeal", world.stranger, user)),
    ]
    weights = [
        weight * (1 if likely else 0.1) * (1 + 10 / (1 + succeeded[call.contract.address, call.function]))
        for weight, likely, call in choices
    ]
    call = random.choices([call for _, _, call in choices], weights)[0]
    if call.function == "recordAnomalyConfirmation":
        bill, nonce = random.randrange(20), random.getrandbits(256)
        return call._replace(arguments=world.answer(user=user, billId=bill, nonce=nonce))
    return call
