// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAccounts} from "accounts-api/IAccounts.sol";
import {ICashDesk} from "accounts-api/ICashDesk.sol";
import {IReceipt} from "accounts-api/IReceipt.sol";
import {IAppeals} from "contracts/IAppeals.sol";
import {IDepositVault} from "contracts/IDepositVault.sol";

import {IAccount, IToken} from "../fixtures/Shipped.sol";
import {Signers} from "../fixtures/Signers.sol";
import {Town} from "../fixtures/Town.sol";
import {vm} from "../fixtures/Vm.sol";

/// @notice Four subscriptions, and everything that people can try with them. The fuzzer calls each function that is not
/// a view, in any order. A step reverts only if a rule is broken.
contract Handler is Town {
    uint256 private constant HOMES = 4;
    uint256 private constant STRANGER = 0xBAD;
    address private constant WALLET = address(0xCAFE);

    uint256 private immutable _float;
    uint256 private _paidIn;
    uint256 private _paidOut;
    mapping(uint256 day => uint256) private _paidInOn;
    bytes[] private _spent;

    /// @notice How often each kind of call has gone through, so that a test can tell that a run proves something.
    mapping(bytes4 selector => uint256) public successes;

    constructor(bool hasReceipts) {
        _deploy(hasReceipts);
        _float = hasReceipts ? 0 : 100_000 * lira;
        if (!hasReceipts) token.mint(address(desk), _float);
        // The first two share a passkey. The third starts unclaimed, and the fourth stays so.
        for (uint256 home; home < 2; ++home) {
            _claim(_id(home), _secret(home));
        }
    }

    /* THE CASH DESK */

    function payIn(uint256 home, uint256 amount) external {
        uint256 debt = vault.pendingDebt(_account(home));
        bool isDebt = debt != 0 && amount % 2 == 0;
        amount = 1 + amount % (isDebt ? debt + lira : 4000 * lira);
        if (_record(abi.encodeCall(ICashDesk.payIn, (bytes32(_fresh()), _id(home), amount, isDebt)))) _countIn(amount);
    }

    function credit(uint256, uint256 amount) external {
        amount = 1 + amount % (4000 * lira);
        if (_record(abi.encodeCall(ICashDesk.credit, (bytes32(_fresh()), WALLET, amount)))) _countIn(amount);
    }

    function payOut(uint256 home, uint256 amount) external {
        address holder = home % 6 == 5 ? TREASURY : home % 6 == 4 ? WALLET : _account(home);
        amount = amount % (token.balanceOf(holder) + 2);
        if (_record(abi.encodeCall(ICashDesk.payOut, (bytes32(_fresh()), holder, amount)))) _paidOut += amount;
    }

    function _record(bytes memory data) private returns (bool success) {
        success = _counts(OFFICE, address(desk), data);
        if (success) require(!_succeeds(OFFICE, address(desk), data), "a payment was recorded twice");
    }

    function _countIn(uint256 amount) private {
        _paidIn += amount;
        require((_paidInOn[block.timestamp / 1 days] += amount) <= dailyCap, "the daily cap was passed");
    }

    /* HOLDERS AND THE KEEPER */

    function claim(uint256 home, uint256 chance) external {
        if (chance % 4 != 0 || home % HOMES == 3) return;
        _counts(OFFICE, address(accounts), abi.encodeCall(IAccounts.claim, (_id(home), Signers.passkey(_secret(home)))));
    }

    /// @dev The holder signs a step. Before it is relayed, its signature is tried on another account and another chain.
    function holderActs(uint256 home, uint256 choice) external {
        IAccounts.Call memory call = _call(_account(home), address(vault), _step(home, choice));
        bytes memory signature = _signed(call, _secret(home));
        bytes memory relayed = abi.encodeCall(IAccounts.execute, (call, signature));

        uint256 chain = block.chainid;
        vm.chainId(chain + 1 + choice % 1000);
        require(!_succeeds(WALLET, address(accounts), relayed), "a signature worked on another chain");
        vm.chainId(chain);

        call.account = _account(home ^ 1);
        bytes memory moved = abi.encodeCall(IAccounts.execute, (call, signature));
        require(!_succeeds(WALLET, address(accounts), moved), "a signature worked on another account");

        if (_counts(WALLET, address(accounts), relayed)) {
            successes[bytes4(call.data)] += 1;
            _spent.push(relayed);
        }
    }

    function keeperActs(uint256 home, uint256 choice) external {
        bool isClaimed = accounts.keyCount(_account(home)) != 0;
        bytes memory act = abi.encodeCall(IAccounts.actFor, (_id(home), address(vault), _step(home, choice), _fresh()));
        if (_counts(OFFICE, address(accounts), act)) {
            require(!isClaimed, "the keeper acted for a claimed account");
            _spent.push(act);
        }
    }

    function replay(uint256 choice, uint256) external {
        for (uint256 i; i < _spent.length && i < 3; ++i) {
            bytes memory again = _spent[(choice % _spent.length + i) % _spent.length];
            require(!_succeeds(OFFICE, address(accounts), again), "a call worked twice");
        }
    }

    /// @dev Mostly a step that the vault would accept now, since a refused one shows nothing about who may take it.
    function _step(uint256 home, uint256 choice) private view returns (bytes memory) {
        IDepositVault.Standing memory standing = vault.standing(_account(home));
        uint256 count = standing.forfeits.length;
        if (count != 0 && choice % 3 != 0) {
            IAppeals.Appeal memory appeal = standing.forfeits[count - 1].appeal;
            if (appeal.state == IAppeals.AppealState.NotAppealed && block.timestamp < appeal.appealBy) {
                return abi.encodeCall(IDepositVault.appealVerdict, count - 1);
            }
        }
        if (block.timestamp >= standing.withdrawableUntil) return abi.encodeCall(IDepositVault.giveNotice, ());
        if (choice % 4 == 0) return abi.encodeCall(IDepositVault.cancelNotice, ());
        return abi.encodeCall(IDepositVault.withdraw, ());
    }

    /* EVERYBODY ELSE */

    /// @dev The keeper, the admin, the oracle or a stranger tries every way into a claimed account.
    function othersTry(uint256 home, uint256 choice) external {
        address account = _account(home);
        if (accounts.keyCount(account) == 0) return;
        address sender = [OFFICE, address(this), ORACLE, WALLET][choice % 4];
        bytes memory step = _step(home, choice / 4);
        bytes32 before = _state(account);

        _tryTheRules(sender, home, step);
        _succeeds(sender, account, abi.encodeCall(IAccount.forward, (address(vault), step)));
        _succeeds(sender, account, abi.encodeCall(IAccount.send, (address(token), sender, 1)));
        _succeeds(sender, account, abi.encodeCall(IAccount.allow, (address(token), sender, 1)));
        _succeeds(sender, address(token), abi.encodeCall(IToken.transferFrom, (account, sender, 1)));
        _succeeds(sender, address(token), abi.encodeCall(IReceipt.redeem, (account, 1)));
        _succeeds(sender, address(token), abi.encodeCall(IReceipt.issue, (account, 1)));

        require(_state(account) == before, "somebody else moved a claimed account");
    }

    function _tryTheRules(address sender, uint256 home, bytes memory step) private {
        address rules = address(accounts);
        IAccounts.Call memory call = _call(_account(home), address(vault), step);
        bytes memory key = Signers.passkey(STRANGER);
        _succeeds(sender, rules, abi.encodeCall(IAccounts.claim, (_id(home), key)));
        _succeeds(sender, rules, abi.encodeCall(IAccounts.addKey, key));
        _succeeds(sender, rules, abi.encodeCall(IAccounts.removeKey, Signers.passkey(_secret(home))));
        _succeeds(sender, rules, abi.encodeCall(IAccounts.actFor, (_id(home), address(vault), step, _fresh())));
        _succeeds(sender, rules, abi.encodeCall(IAccounts.payIn, (_id(home), 100 * lira, false)));
        _succeeds(sender, rules, abi.encodeCall(IAccounts.surrender, (call.account, 1)));
        _succeeds(sender, rules, abi.encodeCall(IAccounts.execute, (call, _signed(call, STRANGER))));
        bytes memory proof = Signers.assertion(STRANGER, accounts.callDigest(call), Signers.VERIFIED);
        bytes memory posing = abi.encode(Signers.passkey(_secret(home)), proof);
        _succeeds(sender, rules, abi.encodeCall(IAccounts.execute, (call, posing)));
    }

    /// @dev What needs no signature must only help: the holder's money, less their debt, stays the same.
    function anyoneHelps(uint256 home, uint256) external {
        int256 before = _worth(_account(home));
        _counts(WALLET, address(accounts), abi.encodeCall(IAccounts.claimHoldFor, _id(home)));
        _counts(WALLET, address(accounts), abi.encodeCall(IAccounts.claimRefundFor, _id(home)));
        require(_worth(_account(home)) == before, "help cost the holder money");
    }

    /* THE VAULT'S OWN ROLES, AND TIME */

    function hold(uint256 home, uint256 amount) external {
        _counts(ORACLE, address(vault), abi.encodeCall(IDepositVault.slashDeposit, (_account(home), amount)));
    }

    function judge(uint256 home, uint256 choice) external {
        address account = _account(home);
        uint256 count = vault.standing(account).forfeits.length;
        if (count != 0) {
            bytes memory answer = abi.encodeCall(IDepositVault.decideAppeal, (account, count - 1, choice % 4 != 0, "a"));
            if (_counts(ARBITER, address(vault), answer)) return;
            _counts(WALLET, address(vault), abi.encodeCall(IDepositVault.releaseForfeit, (account, choice % count)));
        }
        if (choice % 3 != 0) return;
        vm.prank(ORACLE);
        vault.openInspection(account, INSPECTOR);
        vm.prank(INSPECTOR);
        vault.recordPhysicalInspectionFull(account, true, 20 + choice % 50, 10);
    }

    function wait(uint256 length, uint256) external {
        vm.warp(block.timestamp + [1 hours, 1 days, 5 days, 31 days][length % 4]);
    }

    /* WHAT ALWAYS HOLDS */

    function checkMoney() external view {
        require(desk.moneyIn() == _paidIn && desk.moneyOut() == _paidOut, "the cash desk miscounts");
        uint256 outside = token.totalSupply() - token.balanceOf(address(desk));
        require(outside == _paidIn - _paidOut, "the supply is not money in less money out");
        require(token.totalSupply() == (_float == 0 ? outside : _float), "the cash desk keeps receipts");

        uint256 known = token.balanceOf(address(vault)) + token.balanceOf(TREASURY) + token.balanceOf(WALLET);
        for (uint256 home; home < HOMES; ++home) {
            known += token.balanceOf(_account(home));
        }
        require(known == outside, "money has reached a stranger");
    }

    function checkKeys() external view {
        for (uint256 home; home < HOMES; ++home) {
            uint256 own = accounts.hasKey(_account(home), Signers.passkey(_secret(home))) ? 1 : 0;
            require(accounts.keyCount(_account(home)) == own && (own == 1 || home >= 2), "the keys have changed");
        }
    }

    function _state(address account) private view returns (bytes32) {
        return keccak256(abi.encode(vault.standing(account), token.balanceOf(account), accounts.keyCount(account)));
    }

    function _worth(address account) private view returns (int256) {
        IDepositVault.Standing memory standing = vault.standing(account);
        uint256 money = standing.deposit + standing.held + standing.refund + token.balanceOf(account);
        return int256(money) - int256(standing.debt);
    }

    function _counts(address sender, address target, bytes memory data) private returns (bool success) {
        success = _succeeds(sender, target, data);
        if (success) successes[bytes4(data)] += 1;
    }

    function _id(uint256 home) private pure returns (bytes32) {
        return bytes32(home % HOMES);
    }

    function _account(uint256 home) private view returns (address) {
        return accounts.addressOf(_id(home));
    }

    function _secret(uint256 home) private pure returns (uint256) {
        return 0xA11CE + (home % HOMES < 2 ? 0 : home % HOMES);
    }
}
