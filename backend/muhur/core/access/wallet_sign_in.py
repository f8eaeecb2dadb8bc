"""Sign-In with Ethereum (EIP-4361). The server issues the whole message, so nothing has to be parsed."""

import secrets
from datetime import timedelta
from urllib.parse import urlsplit

from eth_account.messages import encode_defunct
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.refusals import N_, Refusal
from muhur.core.access.models import Challenge
from muhur.core.chain.signatures import check_signature

CHALLENGE_LASTS = timedelta(minutes=10)


class ChallengeExpired(Refusal):
    status = 401
    message = N_("That sign-in request has run out or was used. Start again.")


def issue(session: Session, wallet: str, origin: str, chain_id: int, statement: str) -> Challenge:
    """`statement` must be ASCII: the standard's grammar allows nothing else."""
    now, nonce = clock.now(), secrets.token_hex(16)
    session.execute(delete(Challenge).where(Challenge.expires_at < now))
    message = "\n".join(
        [
            f"{urlsplit(origin).netloc} wants you to sign in with your Ethereum account:",
            wallet,
            "",
            statement,
            "",
            f"URI: {origin}/app",
            "Version: 1",
            f"Chain ID: {chain_id}",
            f"Nonce: {nonce}",
            f"Issued At: {now:%Y-%m-%dT%H:%M:%SZ}",
            f"Expiration Time: {now + CHALLENGE_LASTS:%Y-%m-%dT%H:%M:%SZ}",
        ]
    )
    challenge = Challenge(nonce=nonce, wallet=wallet, message=message, expires_at=now + CHALLENGE_LASTS)
    session.add(challenge)
    return challenge


def redeem(session: Session, nonce: str, signature: str) -> str:
    """The wallet that signed the challenge, which is then spent."""
    query = select(Challenge).where(Challenge.nonce == nonce, Challenge.expires_at > clock.now())
    challenge = session.scalar(query.with_for_update())
    if challenge is None:
        raise ChallengeExpired
    check_signature(encode_defunct(text=challenge.message), signature, challenge.wallet)
    session.delete(challenge)
    return challenge.wallet
