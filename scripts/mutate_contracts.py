"""Checks that Forge's tests and Halmos's proofs can fail: each mutant breaks one rule, and must be caught.

Only copies are changed. Run it with `make mutants`.
"""

import argparse
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.compile_contracts import ARTIFACTS, ROOT, builds, compile_artifacts

INVARIANTS = ("test-forge", "--match-test invariant_")
FUZZED = ("test-forge", "--no-match-path accounts/Invariants.t.sol")
# A solver that must find a counterexample among products may not finish. The proof fails either way.
_PROOF = "--solver-timeout-assertion 20s --early-exit --match-test"
HOLD, CAP, TOLERANCE, FORMULA = (("prove", f"{_PROOF} {name}") for name in ("aHold", "aDebtWith", "useWithin", "below"))


@dataclass(frozen=True)
class Mutant:
    name: str
    file: str
    old: str
    new: str
    check: tuple[str, str] = INVARIANTS


ACCOUNTS, DESK = "account-contracts/Accounts.sol", "account-contracts/CashDesk.sol"
VAULT = "contracts/DepositVault.sol"
MUTANTS = (
    Mutant("the keeper keeps its power", ACCOUNTS, "if (keyCount[account] != 0) revert AlreadyClaimed();", ""),
    Mutant("a nonce works twice", ACCOUNTS, "nonceUsed[account][nonce] = true;", "nonceUsed[account][~nonce] = true;"),
    Mutant(
        "a signature names no account", ACCOUNTS, "CALL_TYPEHASH,\n                    call.account,", "CALL_TYPEHASH,"
    ),
    Mutant("a signature names no chain", ACCOUNTS, "return _hashTypedDataV4(\n", "return (\n"),
    Mutant("any key signs", ACCOUNTS, "_keys[account][keyHash] && key", "(_keys[account][keyHash] || true) && key"),
    Mutant(
        "no proof is checked", ACCOUNTS, "key.hasSigned(digest, proof) ?", "(key.hasSigned(digest, proof) || true) ?"
    ),
    Mutant("anyone forwards", "account-contracts/Account.sol", "data) external onlyAccounts", "data) external"),
    Mutant("anyone takes a payout", ACCOUNTS, "amount) external onlyCashDesk", "amount) external"),
    Mutant("a payment counts twice", DESK, "recorded[id] = true;", "recorded[id] = false;"),
    Mutant("a payout burns too little", DESK, "redeem(holder, amount)", "redeem(holder, amount - 1)"),
    Mutant("the daily cap forgets", DESK, "_paidInToday() + amount;", "amount;"),
    Mutant("anyone issues", "account-contracts/Receipt.sol", "amount) external onlyCashDesk", "amount) external"),
    Mutant("no deadline", ACCOUNTS, "if (block.timestamp > call.deadline) revert SignatureExpired();", "", FUZZED),
    Mutant("one officer is enough", ACCOUNTS, "if (_isFraudVerdict(call)) revert SecondOfficerNeeded();", "", FUZZED),
    Mutant("the last key can go", ACCOUNTS, "keyCount[msg.sender] < 2", "keyCount[msg.sender] < 1", FUZZED),
    Mutant(
        "a message names no account", ACCOUNTS, "TYPEHASH, account, hash", "TYPEHASH, account == vault, hash", FUZZED
    ),
    Mutant("receipts can be sent", "account-contracts/LiraReceipt.sol", "revert NotTransferable();", "{}", FUZZED),
    Mutant("half is rounded up", VAULT, "account.held) / 2,", "account.held + 1) / 2,", HOLD),
    Mutant("a hold restarts", VAULT, "if (account.held == 0) account.holdClaimableAt", "account.holdClaimableAt", HOLD),
    Mutant("interest passes the cap", VAULT, "debtAmount + interestAmount > cap", "debtAmount > cap", CAP),
    Mutant("5% is not tolerated", VAULT, "unreported <= reportedUsage", "unreported < reportedUsage", TOLERANCE),
    Mutant("the surcharge is a quarter", VAULT, "debtAmount / 2;", "debtAmount / 4;", FORMULA),
)


def outcome(solc: Path, mutant: Mutant) -> str | None:
    """The first failure that the mutant causes. None if it survives."""
    with TemporaryDirectory() as temporary:
        copy = Path(temporary)
        for folder in ("contracts", "account-contracts"):
            shutil.copytree(ROOT / folder, copy / folder)
        (copy / ".tools").symlink_to(ROOT / ".tools")
        source = (copy / mutant.file).read_text()
        if mutant.old not in source:
            sys.exit(f"{mutant.file} no longer has the code of the mutant {mutant.name!r}")
        (copy / mutant.file).write_text(source.replace(mutant.old, mutant.new, 1))

        artifacts = shutil.copytree(ARTIFACTS, copy / "artifacts")
        (build,) = (build for build in builds() if build[0] == mutant.file.partition("/")[0])
        for path, text in compile_artifacts(solc, *build, root=copy).items():
            (artifacts / path.name).write_text(text)
        # Forge would replay the sequence that caught the mutant before.
        shutil.rmtree(ROOT / ".tools" / "forge" / "failures", ignore_errors=True)
        target, arguments = mutant.check
        command = ["make", "-o", ".venv/.installed", target, f"ARTIFACTS={artifacts}", f"ARGS={arguments}"]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    found = re.search(r"\[(FAIL|TIMEOUT)[^\n]*", done.stdout)
    if done.returncode and not found:
        sys.exit(f"the check of {mutant.name!r} did not run:\n{done.stdout}{done.stderr}")
    return found[0][:100] if found else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solc", type=Path)
    parser.add_argument("words", nargs="?", default="", help="only the mutants whose name has these")
    arguments = parser.parse_args()

    survivors = []
    for mutant in (mutant for mutant in MUTANTS if arguments.words in mutant.name):
        failure = outcome(arguments.solc.absolute(), mutant)
        print(f"{mutant.name}: {failure or 'SURVIVED'}", flush=True)
        survivors += [] if failure else [mutant.name]
    shutil.rmtree(ROOT / ".tools" / "forge" / "failures", ignore_errors=True)
    if survivors:
        sys.exit(f"Not caught: {', '.join(survivors)}.")


if __name__ == "__main__":
    main()
