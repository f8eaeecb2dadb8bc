from eth_account import Account
from eth_account.messages import SignableMessage
from eth_keys.constants import SECPK1_N
from eth_keys.exceptions import BadSignature
from eth_utils.exceptions import ValidationError

from muhur.base.refusals import N_, Refusal


class WrongSignature(Refusal):
    status = 401
    message = N_("That signature is not from the wallet %(wallet)s. Choose that account in your wallet and try again.")


def check_signature(message: SignableMessage, signature: str, wallet: str) -> str:
    """Returns the signature in the one form that contracts accept: a low `s`, and a `v` of 27 or 28."""
    try:
        raw = bytes.fromhex(signature.removeprefix("0x"))
        if len(raw) != 65 or raw[64] not in (0, 1, 27, 28):
            raise WrongSignature(wallet=wallet)
        s, parity = int.from_bytes(raw[32:64]), raw[64] % 27
        if SECPK1_N // 2 < s < SECPK1_N:
            s, parity = SECPK1_N - s, 1 - parity
        raw = raw[:32] + s.to_bytes(32) + bytes([27 + parity])
        signer = Account.recover_message(message, signature=raw)
    except (ValueError, BadSignature, ValidationError):
        raise WrongSignature(wallet=wallet) from None
    if signer != wallet:
        raise WrongSignature(wallet=wallet)
    return f"0x{raw.hex()}"
