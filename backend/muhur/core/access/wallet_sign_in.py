"""Sign-In with Ethereum (EIP-4361). The server issues the whole message, so nothing has to be parsed."""

from urllib.parse import urlsplit

from eth_account.messages import encode_defunct
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.core.access import challenges
from muhur.core.access.models import Challenge
from muhur.core.chain.signatures import check_control

ACCOUNT_OF_KEY: Hook[[Session, str], str | None] = Hook()
"""The account that has this wallet as a key."""


def issue(session: Session, wallet: str, origin: str, chain_id: int, statement: str) -> Challenge:
    """`statement` must be ASCII: the standard's grammar allows nothing else."""
    now, challenge = clock.now(), challenges.issue(session, wallet)
    challenge.message = "\n".join(
        [
            f"{urlsplit(origin).netloc} wants you to sign in with your Ethereum account:",
            wallet,
            "",
            statement,
            "",
            f"URI: {origin}/app",
            "Version: 1",
            f"Chain ID: {chain_id}",
            f"Nonce: {challenge.nonce}",
            f"Issued At: {now:%Y-%m-%dT%H:%M:%SZ}",
            f"Expiration Time: {challenge.expires_at:%Y-%m-%dT%H:%M:%SZ}",
        ]
    )
    return challenge


def signer(platform: Platform, nonce: str, signature: str) -> str:
    """The wallet that signed the challenge. This may ask the node, so the caller spends the challenge afterwards."""
    with platform.db.read() as session:
        challenge = challenges.live(session, nonce)
    if not challenge.wallet:
        raise challenges.ChallengeExpired
    check_control(platform.chain, encode_defunct(text=challenge.message), signature, challenge.wallet)
    return challenge.wallet
