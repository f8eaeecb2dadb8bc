"""The command that checks a file, as pages and `muhur audit export` print it."""

import shlex

from muhur.core.ledger.models import Checkpoint


def verify_command(file: str, rpc_url: str | None, ledger: str, checkpoint: Checkpoint | None = None) -> str:
    """An export's checkpoint is named in full, since another checkpoint or epoch may come before the command is run."""
    words = ["muhur", "verify", f"./{file}" if file.startswith("-") else file, "--rpc", rpc_url or "URL"]
    named = ["--size", str(checkpoint.size), "--epoch", str(checkpoint.epoch)] if checkpoint else []
    return shlex.join([*words, "--ledger", ledger, *named])
