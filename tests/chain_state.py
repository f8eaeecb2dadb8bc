"""Tests share one Anvil, so each leaves it as it found it."""

from contextlib import contextmanager


@contextmanager
def restored(w3):
    def rpc(method, *params):
        return w3.manager.request_blocking(method, list(params))

    head, snapshot = w3.eth.get_block("latest")["hash"], rpc("evm_snapshot")
    try:
        yield
    finally:
        # Anvil mines in the background and `evm_revert` does not wait for it, so a late block would outlive the
        # revert. `evm_mine` does wait, and with the pool empty and automine off no other block can follow it.
        rpc("evm_setAutomine", False)
        rpc("anvil_dropAllTransactions")
        rpc("evm_mine")
        rpc("evm_revert", snapshot)
        rpc("evm_setAutomine", True)
        assert w3.eth.get_block("latest")["hash"] == head, "this test left blocks behind for the next one"
