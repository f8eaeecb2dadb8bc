// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {AccessControl} from "openzeppelin-cancun/access/AccessControl.sol";
import {IERC20} from "openzeppelin-cancun/token/ERC20/IERC20.sol";
import {SafeERC20} from "openzeppelin-cancun/token/ERC20/utils/SafeERC20.sol";
import {Math} from "openzeppelin-cancun/utils/math/Math.sol";

import {IAccounts} from "./interfaces/IAccounts.sol";
import {ICashDesk} from "./interfaces/ICashDesk.sol";
import {IReceipt} from "./interfaces/IReceipt.sol";

/// @notice Documented in ICashDesk. `Accounts` creates it.
contract CashDesk is ICashDesk, AccessControl {
    using SafeERC20 for IERC20;

    bytes32 public constant CASHIER_ROLE = keccak256("CASHIER_ROLE");

    IAccounts public immutable accounts = IAccounts(msg.sender);
    IERC20 public immutable token;
    bool public immutable mintsReceipts;

    uint256 public moneyIn;
    uint256 public moneyOut;
    uint256 public dailyCap;
    uint256 private _day;
    uint256 private _paidInThatDay;

    mapping(bytes32 id => bool) public recorded;

    constructor(address admin, address cashier, IERC20 depositToken, bool isReceipt, uint256 cap) {
        token = depositToken;
        mintsReceipts = isReceipt;

        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(CASHIER_ROLE, cashier);
        _setDailyCap(cap);
    }

    /* MONEY IN */

    function payIn(bytes32 payment, bytes32 id, uint256 amount, bool isDebt) external onlyRole(CASHIER_ROLE) {
        _receive(payment, accounts.addressOf(id), amount, isDebt ? Use.Debt : Use.Deposit);

        accounts.payIn(id, amount, isDebt);
    }

    function credit(bytes32 payment, address wallet, uint256 amount) external onlyRole(CASHIER_ROLE) {
        _receive(payment, wallet, amount, Use.Wallet);
    }

    function _receive(bytes32 payment, address holder, uint256 amount, Use use) private {
        _record(payment, amount);
        if (amount > leftToday()) revert DailyCapExceeded(leftToday());
        if (!mintsReceipts && amount > _float()) revert FloatTooLow(_float());

        _paidInThatDay = _paidInToday() + amount;
        _day = _today();
        moneyIn += amount;
        emit PaidIn(holder, payment, amount, use);

        if (mintsReceipts) IReceipt(address(token)).issue(holder, amount);
        else token.safeTransfer(holder, amount);
    }

    /* MONEY OUT */

    function payOut(bytes32 payout, address holder, uint256 amount) external onlyRole(CASHIER_ROLE) {
        _record(payout, amount);

        moneyOut += amount;
        emit PaidOut(holder, payout, amount);

        if (mintsReceipts) IReceipt(address(token)).redeem(holder, amount);
        else accounts.surrender(holder, amount);
    }

    function _record(bytes32 id, uint256 amount) private {
        if (recorded[id]) revert AlreadyRecorded(id);
        if (amount == 0) revert ZeroAmount();
        recorded[id] = true;
    }

    /* ADMIN */

    function setDailyCap(uint256 cap) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setDailyCap(cap);
    }

    function withdrawFloat(address to, uint256 amount) external onlyRole(DEFAULT_ADMIN_ROLE) {
        emit FloatWithdrawn(to, amount);

        token.safeTransfer(to, amount);
    }

    function _setDailyCap(uint256 cap) private {
        dailyCap = cap;
        emit DailyCapSet(cap);
    }

    /* VIEWS */

    function leftToday() public view returns (uint256) {
        return Math.saturatingSub(dailyCap, _paidInToday());
    }

    function _paidInToday() private view returns (uint256) {
        return _day < _today() ? 0 : _paidInThatDay;
    }

    function _today() private view returns (uint256) {
        return block.timestamp / 1 days;
    }

    function _float() private view returns (uint256) {
        return token.balanceOf(address(this));
    }
}
