"""A wallet that really signs, for tests with and without a browser."""

import json

from eth_account.messages import encode_defunct, encode_typed_data
from eth_utils import to_checksum_address


class Wallet:
    def __init__(self, account, w3):
        self.account, self.w3, self.address = account, w3, account.address

    def sign(self, method, params):
        if method == "personal_sign":
            message = encode_defunct(hexstr=params[0])
        else:
            message = encode_typed_data(full_message=json.loads(params[1]))
        return self.account.sign_message(message).signature.to_0x_hex()

    def send(self, transaction):
        call = {"from": self.address, "to": to_checksum_address(transaction["to"]), "data": transaction["data"]}
        signed = self.account.sign_transaction(
            {
                **call,
                "gas": 2 * self.w3.eth.estimate_gas(call),
                "maxFeePerGas": 10**10,
                "maxPriorityFeePerGas": 10**9,
                "nonce": self.w3.eth.get_transaction_count(self.address, "pending"),
                "chainId": self.w3.eth.chain_id,
            }
        )
        return self.w3.eth.send_raw_transaction(signed.raw_transaction).to_0x_hex()

    def transact(self, transaction):
        receipt = self.w3.eth.wait_for_transaction_receipt(self.send(transaction), poll_latency=0.005)
        assert receipt["status"] == 1
        return receipt
