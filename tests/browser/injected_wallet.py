"""A wallet extension, as a page meets one (EIP-6963 and EIP-1193). Its key stays in the test, which signs."""

from eth_account import Account

from muhur_oracle.chain import node
from scripts.testbed.wallet import Wallet

ANNOUNCE = """
const provider = {
  async request({ method, params = [] }) {
    const answer = await window.askWallet(method, params);
    if (answer.error) throw Object.assign(new Error(answer.error.message), { code: answer.error.code });
    return answer.result;
  },
};
const info = { uuid: "00000000-0000-4000-8000-000000000001", name: "Test wallet", icon: "", rdns: "test.wallet" };
addEventListener("eip6963:requestProvider", () =>
  dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail: { info, provider } })));
"""
REFUSAL = {"error": {"code": 4001, "message": "User rejected the request."}}
STUCK = "0x" + "5a" * 32


class InjectedWallet(Wallet):
    def __init__(self, page, server):
        super().__init__(Account.create(), node.connect(server.chain["rpc_url"], timeout=60))
        self.chain_id, self.refuses, self.hides_receipts = server.chain["chain_id"], set(), False
        self.errors, self.holds_back, self.held_back = {}, False, None
        page.expose_function("askWallet", self._answer)
        page.add_init_script(f"(() => {{{ANNOUNCE}}})()")

    def _answer(self, method, params):
        if method in self.refuses:
            return REFUSAL
        if method in self.errors:
            return {"error": self.errors[method]}
        if method in ("eth_accounts", "eth_requestAccounts"):
            return {"result": [self.address.lower()]}
        if method == "eth_chainId":
            return {"result": hex(self.chain_id)}
        if method == "wallet_switchEthereumChain":
            self.chain_id = int(params[0]["chainId"], 16)
            return {"result": None}
        if method in ("personal_sign", "eth_signTypedData_v4"):
            return {"result": self.sign(method, params)}
        if method == "eth_sendTransaction" and self.holds_back:
            # As with too low a fee: the wallet knows the transaction, and no block ever has it.
            self.held_back = {**params[0], "nonce": hex(self.w3.eth.get_transaction_count(self.address))}
            return {"result": STUCK}
        if method == "eth_getTransactionByHash" and params == [STUCK]:
            return {"result": self.held_back}
        if method == "eth_sendTransaction":
            return {"result": self.send(params[0])}
        if method == "eth_getTransactionReceipt" and self.hides_receipts:
            return {"result": None}
        return self.w3.provider.make_request(method, params)
