"""A wallet that really signs, with or without a browser."""

import json
from collections.abc import Mapping, Sequence

from eth_account.messages import encode_defunct, encode_typed_data
from eth_account.signers.local import LocalAccount
from eth_typing import HexStr
from eth_utils.address import to_checksum_address
from web3 import Web3
from web3.types import TxReceipt


class Wallet:
    def __init__(self, account: LocalAccount, w3: Web3) -> None:
        self.account, self.w3, self.address = account, w3, account.address

    def sign(self, method: str, params: Sequence[str]) -> str:
        if method == "personal_sign":
            message = encode_defunct(hexstr=params[0])
        else:
            message = encode_typed_data(full_message=json.loads(params[1]))
        return self.account.sign_message(message).signature.to_0x_hex()

    def send(self, transaction: Mapping[str, str]) -> HexStr:
        to, data = to_checksum_address(transaction["to"]), HexStr(transaction["data"])
        signed = self.account.sign_transaction(
            {
                "to": to,
                "data": data,
                "gas": 2 * self.w3.eth.estimate_gas({"from": self.address, "to": to, "data": data}),
                "maxFeePerGas": 10**10,
                "maxPriorityFeePerGas": 10**9,
                "nonce": self.w3.eth.get_transaction_count(self.address, "pending"),
                "chainId": self.w3.eth.chain_id,
            }
        )
        return HexStr(self.w3.eth.send_raw_transaction(signed.raw_transaction).to_0x_hex())

    def transact(self, transaction: Mapping[str, str]) -> TxReceipt:
        receipt = self.w3.eth.wait_for_transaction_receipt(self.send(transaction), poll_latency=0.005)
        assert receipt["status"] == 1
        return receipt
