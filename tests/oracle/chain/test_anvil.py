import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from eth_account import Account
from web3 import Web3

from muhur_oracle.chain import anvil as module
from muhur_oracle.chain.anvil import (
    LOCAL_CHAIN_ID,
    Anvil,
    AnvilError,
    development_account,
    find_anvil,
    is_development_address,
)
from muhur_oracle.chain.deployment import deploy

pytestmark = pytest.mark.slow

PARENT = """
import pathlib, sys, time
from muhur_oracle.chain.anvil import Anvil
anvil = Anvil(pathlib.Path(sys.argv[1])).start()
print(anvil.url, anvil.pid, flush=True)
time.sleep(60)
"""


@pytest.fixture
def state(tmp_path):
    return tmp_path / "chain" / "state.json"


def connect(url):
    return Web3(Web3.HTTPProvider(url))


def mine(url, *timestamp):
    w3 = connect(url)
    w3.provider.make_request("evm_mine", timestamp)
    return w3.eth.get_block("latest")


def head_after_restart(state):
    with Anvil(state) as anvil:
        return connect(anvil.url).eth.get_block("latest").hash


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


@contextmanager
def parent_of_a_chain(state):
    with subprocess.Popen([sys.executable, "-c", PARENT, state], stdout=subprocess.PIPE, text=True) as parent:
        try:
            url, pid = parent.stdout.readline().split()
            yield parent, url, int(pid)
        finally:
            parent.kill()


def test_the_chain_is_local_and_ends_with_its_block():
    with Anvil() as anvil:
        assert anvil.url.startswith("http://127.0.0.1:")
        assert connect(anvil.url).eth.chain_id == LOCAL_CHAIN_ID
    assert not is_listening(anvil.url)


def test_ctrl_c_does_not_reach_the_chain():
    with Anvil() as anvil:
        assert os.getpgid(anvil.pid) == anvil.pid != os.getpgrp()


def test_a_restart_finds_blocks_receipts_and_logs(state):
    with Anvil(state) as anvil:
        w3 = connect(anvil.url)
        deploy(w3, development_account(0), development_account(1).address)
        head, logs = w3.eth.get_block("latest"), w3.eth.get_logs({"fromBlock": 0})
        receipt = w3.eth.get_transaction_receipt(head.transactions[0])
        genesis = w3.eth.get_block(0).hash
    time.sleep(1)  # a new genesis block would have another time, and so another hash
    assert '"traces":[]' in state.read_text() and '"traces":[{' not in state.read_text()
    with anvil:
        assert logs and w3.eth.get_logs({"fromBlock": 0}) == logs
        assert w3.eth.get_transaction_receipt(head.transactions[0]) == receipt
        assert w3.eth.get_block(0).hash == genesis
        sent = w3.eth.send_transaction({"from": development_account(0).address, "to": development_account(1).address})
        assert w3.eth.get_block(w3.eth.wait_for_transaction_receipt(sent).blockNumber).parentHash == head.hash


def test_after_a_restart_the_clock_has_caught_up(state):
    with Anvil(state, extra_args=["--timestamp", str(int(time.time()) - 86_400)]) as anvil:
        assert mine(anvil.url).timestamp < time.time() - 80_000
    with Anvil(state) as anvil:
        assert mine(anvil.url).timestamp == pytest.approx(time.time(), abs=10)


def test_a_chain_that_was_moved_ahead_does_not_go_back(state):
    ahead = int(time.time()) + 86_400
    with Anvil(state) as anvil:
        mine(anvil.url, ahead)
    with Anvil(state) as anvil:
        assert ahead <= mine(anvil.url).timestamp < ahead + 10


def test_killing_the_parent_ends_the_chain_and_loses_no_block(state):
    with parent_of_a_chain(state) as (parent, url, _):
        head = mine(url)
        parent.kill()
        assert head_after_restart(state) == head.hash
        eventually(lambda: not is_listening(url))


def test_the_state_stays_locked_until_an_orphaned_chain_has_saved(state, monkeypatch):
    monkeypatch.setattr(module, "LOCK_WAIT_SECONDS", 0.2)
    with parent_of_a_chain(state) as (parent, _, pid):
        os.kill(pid, signal.SIGSTOP)
        try:
            parent.kill()
            parent.wait()
            with pytest.raises(AnvilError, match="Another local chain is using"):
                Anvil(state).start()
        finally:
            os.kill(pid, signal.SIGCONT)


def test_a_killed_chain_comes_back_from_its_periodic_save(state, monkeypatch):
    monkeypatch.setattr(module, "SAVE_INTERVAL_SECONDS", 0.05)
    with Anvil(state) as anvil:
        head = mine(anvil.url)
        eventually(Path(f"{state}.previous").exists)
        os.kill(anvil.pid, signal.SIGKILL)
    assert head_after_restart(state) == head.hash


def test_a_half_written_dump_falls_back_to_the_save_before(state, caplog):
    with Anvil(state) as anvil:
        head = mine(anvil.url)
    Path(f"{state}.exit").write_bytes(state.read_bytes()[:1000])
    assert head_after_restart(state) == head.hash
    assert "killed while it saved" in caplog.text


def test_a_damaged_state_file_falls_back_to_its_last_good_copy(state, caplog):
    with Anvil(state) as anvil:
        head = mine(anvil.url)
    with Anvil(state) as anvil:
        mine(anvil.url)
    state.write_bytes(state.read_bytes()[:1000])
    assert head_after_restart(state) == head.hash
    assert "last good copy" in caplog.text


def test_a_damaged_state_with_no_copy_never_starts_an_empty_chain(state):
    state.parent.mkdir()
    state.write_text('{"block": {')
    with pytest.raises(AnvilError, match="damaged and has no good copy"):
        Anvil(state).start()
    assert state.read_text() == '{"block": {'


def test_a_busy_port_is_named_and_harms_no_state(state):
    with Anvil(state) as anvil:
        head = mine(anvil.url)
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with pytest.raises(AnvilError, match=f"port {port} is in use"):
            Anvil(state, port).start()
    assert head_after_restart(state) == head.hash


def test_anvils_own_complaint_is_passed_on():
    with pytest.raises(AnvilError, match="--no-such-option"):
        Anvil(extra_args=["--no-such-option"]).start()


def test_the_development_accounts_are_anvils_own():
    with Anvil() as anvil:
        funded = connect(anvil.url).eth.accounts
    assert funded == [development_account(index).address for index in range(module.FUNDED_ACCOUNTS)]
    assert all(is_development_address(address) and is_development_address(address.lower()) for address in funded)
    assert not is_development_address(Account.create().address)


def test_no_development_account_is_handed_out_that_would_not_be_recognised():
    assert is_development_address(development_account(module.DEVELOPMENT_ACCOUNTS - 1).address)
    with pytest.raises(IndexError):
        development_account(module.DEVELOPMENT_ACCOUNTS)


@pytest.fixture
def bare_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / name)
    return tmp_path


def test_anvil_on_the_path_comes_first(bare_machine):
    (bare_machine / "anvil").touch(0o755)
    assert find_anvil() == bare_machine / "anvil"


def test_two_at_once_install_anvil_once(bare_machine, monkeypatch):
    installs = []

    def install(binary):
        installs.append(binary)
        time.sleep(0.2)
        binary.touch()

    monkeypatch.setattr(module, "_install", install)
    with ThreadPoolExecutor() as pool:
        found = [call.result() for call in [pool.submit(find_anvil), pool.submit(find_anvil)]]
    assert found == installs * 2


def test_a_failed_install_says_what_to_do(bare_machine, monkeypatch):
    monkeypatch.setenv("npm_config_offline", "true")
    monkeypatch.setenv("npm_config_cache", str(bare_machine / "empty"))
    with pytest.raises(AnvilError, match=r"could not be installed \(npm error.*on PATH"):
        find_anvil()
