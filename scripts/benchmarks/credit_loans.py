"""How well each credit policy tells good loans from bad: `credit_loans.py FOLDER`.

The folder holds the PKDD'99 bank's account.asc, loan.asc and trans_preloan_1997_98.csv. They go through the
ordinary importer, and each borrower's target score is taken on the day before their loan.
"""

import argparse
import csv
import json
import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.roles import COMMAND_LINE
from muhur.base.settings import Settings
from muhur.core.tables import service as imports
from muhur.desks.credit import assessing
from muhur.desks.credit.models import Account, Loan, Transaction
from muhur.runtime.opening import open_platform
from muhur_oracle.judges.credit_policy import PRESETS, CreditPolicy
from muhur_oracle.tables import TableOptions, read_mapping

RESAMPLES = 5000
DATE = {"column": "date", "date_format": "%y%m%d"}
TYPES = {
    "": "interest",
    "credit in cash": "deposit",
    "collection from another bank": "transfer_in",
    "withdrawal in cash": "withdrawal",
    "remittance to another bank": "transfer_out",
    "credit card withdrawal": "card_payment",
}
FILES = {
    "accounts": ("account.asc", {"opened_on": DATE}),
    "transactions": (
        "trans_preloan_1997_98.csv",
        {
            "transaction": "trans_id",
            "account": "account_id",
            "date": DATE,
            "type": {"column": "operation", "values": TYPES},
        },
    ),
    "loans": ("loan.asc", {"granted_on": DATE}),
}

Numbers = NDArray[np.int64]


def auc(good: Numbers, bad: Numbers) -> float:
    """The chance that a good loan outscores a bad one; a tie counts half."""
    return float(np.sign(good[:, None] - bad).mean() + 1) / 2


def summary(values: list[int], went_bad: list[bool]) -> dict[str, object]:
    good, bad, dice = np.array(values)[~np.array(went_bad)], np.array(values)[went_bad], np.random.default_rng(0)
    resampled = [auc(dice.choice(good, len(good)), dice.choice(bad, len(bad))) for _ in range(RESAMPLES)]
    return {"auc": round(auc(good, bad), 3), "interval": np.percentile(resampled, [2.5, 97.5]).round(3).tolist()}


def target_before(session: Session, loan: Loan, rules: CreditPolicy) -> int:
    day = loan.granted_on - timedelta(days=1)
    accounts = assessing.standings(session, day, Account.id == loan.account_id, limit=1)
    (found,) = assessing.assess(session, accounts, day, rules)
    if isinstance(found, assessing.Failure):
        sys.exit(found.cause)
    return int(found.judgement.outcome["target"])


def balances_before(session: Session, loan: Loan) -> Numbers:
    """At the close of each day with a transaction."""
    before = (Transaction.account_id == loan.account_id, Transaction.day < loan.granted_on.toordinal())
    flows = select(func.sum(Transaction.amount)).where(*before).group_by(Transaction.day).order_by(Transaction.day)
    return np.cumsum(session.scalars(flows).all())


def measure(folder: Path) -> dict[str, object]:
    with (folder / "loan.asc").open() as file:
        is_bad = {row["loan_id"]: row["status"] in "BD" for row in csv.DictReader(file, delimiter=";")}
    with TemporaryDirectory() as data, open_platform(Settings(data_dir=Path(data), database_url=None)) as platform:
        for kind, (name, mapping) in FILES.items():
            options = TableOptions(mapping=read_mapping(json.dumps(mapping).encode()))
            imports.run(platform, imports.kinds(platform)[kind], (folder / name).read_bytes(), options, COMMAND_LINE)
        with platform.db.read() as session:
            loans = session.scalars(select(Loan).where(Loan.account_id.in_(select(Transaction.account_id)))).all()
            values = {name: [target_before(session, loan, rules) for loan in loans] for name, rules in PRESETS.items()}
            balances = [balances_before(session, loan) for loan in loans]
            went_bad = [is_bad[loan.reference] for loan in loans]
    values["lowest balance alone"] = [int(each.min()) for each in balances]
    values["mean balance alone"] = [int(each.mean()) for each in balances]
    return {"loans": len(loans), "bad": sum(went_bad)} | {
        name: summary(each, went_bad) for name, each in values.items()
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    print(json.dumps(measure(parser.parse_args().folder)))
