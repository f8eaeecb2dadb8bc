// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Metadata.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ReentrancyGuard} from "@openzeppelin/contracts/utils/ReentrancyGuard.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {SignatureChecker} from "@openzeppelin/contracts/utils/cryptography/SignatureChecker.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {Appeals} from "./Appeals.sol";
import {IDepositVault} from "./interfaces/IDepositVault.sol";
import {IRecyclingRewards} from "./interfaces/IRecyclingRewards.sol";

/// @notice Documented in IDepositVault.
contract DepositVault is IDepositVault, Appeals, AccessControl, EIP712, ReentrancyGuard {
    using SafeERC20 for IERC20Metadata;

    struct Inspection {
        uint64 id;
        address inspector;
        uint64 openedAt;
        address openedBy;
    }

    struct Replacement {
        address newWallet;
        uint64 readyAt;
        address proposedBy;
    }

    struct Account {
        uint256 deposit;
        uint256 held;
        uint256 debt;
        uint256 refund;
        uint64 holdClaimableAt;
        uint64 noticeGivenAt;
        uint64 withdrawableFrom;
        bool holdsBarred;
        bool anomalyConfirmed;
        uint64 inspectionCount;
        uint64 lastInspectionAt;
        uint64 standingVerdicts;
        Inspection inspection;
        Replacement replacement;
        Forfeit[] forfeits;
        mapping(uint256 billId => bool) billConfirmed;
    }

    bytes32 public constant AI_VERIFIER_ROLE = keccak256("AI_VERIFIER_ROLE");
    bytes32 public constant FRAUD_DETECTOR_ROLE = keccak256("FRAUD_DETECTOR_ROLE");
    bytes32 public constant PLANNER_ROLE = keccak256("PLANNER_ROLE");
    bytes32 public constant INSPECTOR_ROLE = keccak256("INSPECTOR_ROLE");
    bytes32 public constant WALLET_PROPOSER_ROLE = keccak256("WALLET_PROPOSER_ROLE");
    bytes32 public constant WALLET_APPROVER_ROLE = keccak256("WALLET_APPROVER_ROLE");

    uint64 public constant HOLD_PERIOD = 90 days;
    uint64 public constant NOTICE_PERIOD = 30 days;
    uint64 public constant LONGEST_NOTICE_PERIOD = 90 days;
    uint64 public constant WITHDRAWAL_WINDOW = 14 days;
    uint64 public constant REPLACEMENT_DELAY = 14 days;

    uint256 private constant BPS = 10_000;
    uint256 private constant INTEREST_MONTHS = 3;
    uint256 private constant TOLERANCE_PARTS = 20; // one part in twenty is 5%
    bytes32 private constant CONFIRMATION_TYPEHASH = keccak256(
        "AnomalyConfirmation(address user,uint256 billId,bool confirmed,uint256 nonce,uint256 deadline,"
        "uint256 inspectionCount)"
    );

    IERC20Metadata public immutable token;
    IRecyclingRewards public immutable rewards;
    uint256 private immutable _wholeToken;

    Terms public terms;
    address public treasury;
    uint64 private _lastInspectionId;

    mapping(bytes32 decision => bool) public evidenceRecorded;
    mapping(address wallet => mapping(uint256 nonce => bool)) public nonceUsed;
    // slither-disable-next-line uninitialized-state
    mapping(address person => Account) private _accounts;

    constructor(address admin, IERC20Metadata depositToken, address firstTreasury, IRecyclingRewards recyclingRewards)
        EIP712("Muhur DepositVault", "1")
    {
        if (admin == address(0) || address(recyclingRewards) == address(0)) revert ZeroAddress();
        token = depositToken;
        rewards = recyclingRewards;
        uint256 lira = 10 ** depositToken.decimals();
        _wholeToken = lira;

        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _setTreasury(firstTreasury);
        _setTerms(
            Terms({minimumDeposit: 100 * lira, tariff: 10 * lira, monthlyInterestBps: 500, debtCap: 50_000 * lira})
        );
    }

    /* DEPOSITS */

    function deposit(uint256 amount) external nonReentrant {
        Account storage account = _account(msg.sender);
        if (amount == 0) revert ZeroAmount();
        if (account.deposit + account.held + amount < terms.minimumDeposit) {
            revert BelowMinimumDeposit(terms.minimumDeposit);
        }

        account.deposit += amount;
        emit Deposited(msg.sender, amount);

        _collect(amount);
    }

    function giveNotice() external {
        Account storage account = _account(msg.sender);
        if (account.deposit + account.held == 0) revert NothingToPayOut();
        if (_noticeRuns(account)) revert NoticeAlreadyGiven();

        account.noticeGivenAt = _now();
        // slither-disable-next-line incorrect-equality
        account.withdrawableFrom = _now() + (account.inspection.id == 0 ? NOTICE_PERIOD : LONGEST_NOTICE_PERIOD);
        emit NoticeGiven(msg.sender, account.withdrawableFrom);
    }

    function cancelNotice() external {
        Account storage account = _account(msg.sender);
        if (account.noticeGivenAt == 0) revert NoNotice();

        _clearNotice(account);
        emit NoticeCancelled(msg.sender);
    }

    function withdraw() external nonReentrant {
        Account storage account = _account(msg.sender);
        if (account.noticeGivenAt == 0) revert NoNotice();
        if (_now() < account.withdrawableFrom) revert NoticeNotMatured(account.withdrawableFrom);
        if (!_noticeRuns(account)) revert NoticeLapsed();
        if (account.deposit == 0) revert NothingToPayOut();

        uint256 rest = _payDebtFrom(account, account.deposit);
        account.deposit = 0;
        _clearNotice(account);
        emit Withdrawn(msg.sender, rest);

        if (rest != 0) token.safeTransfer(msg.sender, rest);
    }

    function _noticeRuns(Account storage account) private view returns (bool) {
        return account.noticeGivenAt != 0 && _now() < account.withdrawableFrom + WITHDRAWAL_WINDOW;
    }

    function _clearNotice(Account storage account) private {
        account.noticeGivenAt = 0;
        account.withdrawableFrom = 0;
    }

    function _collect(uint256 amount) private {
        uint256 expected = token.balanceOf(address(this)) + amount;
        token.safeTransferFrom(msg.sender, address(this), amount);
        if (token.balanceOf(address(this)) < expected) revert TokenTakesAFee();
    }

    /* HOLDS */

    function submitFraudEvidence(address user, bytes32 decision, uint8 score, uint16 holdBps)
        external
        onlyRole(AI_VERIFIER_ROLE)
    {
        if (evidenceRecorded[decision]) revert EvidenceAlreadyRecorded(decision);
        if (score > 100 || holdBps > BPS) revert OutOfBounds();
        Account storage account = _account(user);

        evidenceRecorded[decision] = true;
        uint256 held = _hold(account, user, (account.deposit + account.held) * holdBps / BPS);
        emit FraudEvidenceSubmitted(user, decision, score, held);
    }

    function slashDeposit(address user, uint256 amount) external {
        if (!hasRole(FRAUD_DETECTOR_ROLE, msg.sender)) _checkRole(AI_VERIFIER_ROLE);

        _hold(_account(user), user, amount);
    }

    function claimHold() external {
        Account storage account = _account(msg.sender);
        if (account.held == 0) revert NoHold();
        if (_now() < account.holdClaimableAt) revert HoldNotExpired(account.holdClaimableAt);

        account.holdsBarred = true;
        emit HoldClaimed(msg.sender, _endHold(account));
    }

    function recordAnomalyConfirmation(
        address user,
        uint256 billId,
        bool confirmed,
        uint256 nonce,
        uint256 deadline,
        bytes calldata signature
    ) external onlyRole(FRAUD_DETECTOR_ROLE) {
        Account storage account = _account(user);
        if (nonceUsed[user][nonce]) revert NonceAlreadyUsed(nonce);
        if (account.billConfirmed[billId]) revert BillAlreadyConfirmed(billId);
        if (_now() > deadline) revert SignatureExpired();
        bytes32 message = keccak256(
            abi.encode(CONFIRMATION_TYPEHASH, user, billId, confirmed, nonce, deadline, account.inspectionCount)
        );
        if (!SignatureChecker.isValidSignatureNow(user, _hashTypedDataV4(message), signature)) {
            revert InvalidSignature();
        }

        nonceUsed[user][nonce] = true;
        if (confirmed) {
            account.billConfirmed[billId] = true;
            account.anomalyConfirmed = true;
        }
        emit AnomalyConfirmed(user, confirmed, billId);
    }

    function _hold(Account storage account, address user, uint256 wanted) private returns (uint256 amount) {
        amount = Math.min(wanted, _holdable(account));
        if (amount != 0) {
            if (account.held == 0) account.holdClaimableAt = _now() + HOLD_PERIOD;
            account.deposit -= amount;
            account.held += amount;
        }
        emit DepositSlashed(user, amount, true);
    }

    function _holdable(Account storage account) private view returns (uint256) {
        if (account.holdsBarred || (account.held != 0 && _now() >= account.holdClaimableAt)) return 0;
        // A withdrawal leaves the hold behind, so the hold can be more than half of what remains.
        return Math.saturatingSub((account.deposit + account.held) / 2, account.held);
    }

    function _endHold(Account storage account) private returns (uint256 amount) {
        amount = account.held;
        account.deposit += amount;
        account.held = 0;
        account.holdClaimableAt = 0;
    }

    /* INSPECTIONS */

    function openInspection(address user, address inspector) external onlyRole(PLANNER_ROLE) {
        Account storage account = _account(user);
        if (account.inspection.id != 0) revert InspectionAlreadyOpen();
        _requireAssignable(user, inspector);

        uint64 id = ++_lastInspectionId;
        account.inspection = Inspection(id, inspector, _now(), msg.sender);
        // Counted from the notice, not from now, so that opening again and again gains nothing.
        if (_noticeRuns(account)) account.withdrawableFrom = account.noticeGivenAt + LONGEST_NOTICE_PERIOD;
        emit InspectionOpened(user, id, inspector);
    }

    function reassignInspection(address user, address inspector) external onlyRole(PLANNER_ROLE) {
        Inspection storage inspection = _account(user).inspection;
        if (inspection.id == 0) revert NoOpenInspection();
        _requireAssignable(user, inspector);
        _requireDifferent(inspector, inspection.openedBy);

        inspection.inspector = inspector;
        emit InspectionReassigned(user, inspection.id, inspector);
    }

    function cancelInspection(address user) external onlyRole(PLANNER_ROLE) {
        Account storage account = _account(user);
        if (account.inspection.id == 0) revert NoOpenInspection();

        emit InspectionCancelled(user, _endInspection(account));
    }

    function recordPhysicalInspectionFull(address user, bool fraudDetected, uint256 realUsage, uint256 reportedUsage)
        external
        onlyRole(INSPECTOR_ROLE)
    {
        Account storage account = _account(user);
        uint256 inspectionId = _recordVerdict(account, user, fraudDetected, realUsage, reportedUsage);

        if (fraudDetected) {
            (uint256 debtAmount, uint256 interestAmount) = previewDebt(user, realUsage, reportedUsage);
            if (debtAmount + interestAmount == 0) revert UseWithinTolerance();
            _forfeit(account, user, inspectionId, debtAmount + interestAmount);
            emit DebtRecorded(user, debtAmount, interestAmount);
        } else {
            account.anomalyConfirmed = false;
            if (account.held != 0) emit HoldReturned(user, _endHold(account));
        }
    }

    function fullSlash(address user) external onlyRole(INSPECTOR_ROLE) {
        Account storage account = _account(user);
        _forfeit(account, user, _recordVerdict(account, user, true, 0, 0), 0);
    }

    function payDebt(uint256 amount) external nonReentrant {
        Account storage account = _account(msg.sender);
        if (amount == 0) revert ZeroAmount();
        if (amount > account.debt) revert AmountExceedsDebt(account.debt);

        _payDebtFrom(account, amount);

        _collect(amount);
    }

    function _requireAssignable(address user, address inspector) private view {
        if (!inspectorWhitelist(inspector)) revert NotAnInspector(inspector);
        _requireDifferent(inspector, user);
        _requireDifferent(inspector, msg.sender);
    }

    function _endInspection(Account storage account) private returns (uint256 id) {
        id = account.inspection.id;
        delete account.inspection;
        // Never earlier than now: the time that the inspection took must not eat the withdrawal window.
        if (_now() < account.withdrawableFrom) {
            account.withdrawableFrom = uint64(Math.max(_now(), account.noticeGivenAt + NOTICE_PERIOD));
        }
    }

    function _recordVerdict(Account storage account, address user, bool fraud, uint256 realUsage, uint256 reportedUsage)
        private
        returns (uint256 inspectionId)
    {
        if (account.inspection.id == 0) revert NoOpenInspection();
        if (account.inspection.inspector != msg.sender) revert NotTheAssignedInspector(account.inspection.inspector);
        // The citizen may have moved to the inspector's wallet since the assignment.
        _requireDifferent(msg.sender, user);

        inspectionId = _endInspection(account);
        account.inspectionCount += 1;
        account.lastInspectionAt = _now();
        account.holdsBarred = false;
        emit PhysicalInspectionRecorded(user, fraud, realUsage, reportedUsage, msg.sender, inspectionId);
    }

    function _forfeit(Account storage account, address user, uint256 inspectionId, uint256 debt) private {
        _endHold(account);
        uint256 amount = account.deposit;
        account.deposit = 0;
        account.debt += debt;
        account.standingVerdicts += 1;
        account.forfeits.push(Forfeit(inspectionId, amount, debt, 0, 0, _imposePenalty()));
        emit FullSlashApplied(user, amount, true);
    }

    /// @dev Each payment is booked to its verdict, so that an overturn refunds exactly what that verdict cost.
    function _payDebtFrom(Account storage account, uint256 funds) private returns (uint256 rest) {
        uint256 due = Math.min(funds, account.debt);
        rest = funds - due;
        account.debt -= due;
        for (uint256 id; due != 0; ++id) {
            Forfeit storage forfeit = account.forfeits[id];
            uint256 part = Math.min(due, forfeit.debt);
            if (part != 0) {
                forfeit.debt -= part;
                forfeit.paid += part;
                due -= part;
                emit DebtPaid(msg.sender, id, part);
            }
        }
    }

    /* APPEALS */

    function appealVerdict(uint256 forfeitId) external {
        Appeal storage appeal = _forfeitOf(msg.sender, forfeitId).appeal;

        _fileAppeal(appeal);
        emit VerdictAppealed(msg.sender, forfeitId, appeal.answerBy);
    }

    function decideAppeal(address user, uint256 forfeitId, bool overturn, string calldata reason)
        external
        onlyRole(APPEALS_ROLE)
    {
        Forfeit storage forfeit = _forfeitOf(user, forfeitId);

        _answerAppeal(forfeit.appeal, user, overturn, reason);
        if (overturn) {
            _restore(_account(user), forfeit);
            emit VerdictOverturned(user, forfeitId, msg.sender, reason);
        } else {
            emit VerdictUpheld(user, forfeitId, msg.sender, reason);
        }
    }

    function settleUnansweredAppeal(address user, uint256 forfeitId) external {
        Forfeit storage forfeit = _forfeitOf(user, forfeitId);

        _settleUnanswered(forfeit.appeal);
        _restore(_account(user), forfeit);
        emit VerdictOverturned(user, forfeitId, address(0), UNANSWERED);
    }

    function claimRefund() external nonReentrant {
        Account storage account = _account(msg.sender);
        if (account.refund == 0) revert NothingToPayOut();

        uint256 rest = _payDebtFrom(account, account.refund);
        account.refund = 0;
        emit RefundClaimed(msg.sender, rest);

        if (rest != 0) token.safeTransfer(msg.sender, rest);
    }

    function releaseForfeit(address user, uint256 forfeitId) external nonReentrant {
        Forfeit storage forfeit = _forfeitOf(user, forfeitId);
        if (forfeit.appeal.finalAt == 0 || _now() < forfeit.appeal.finalAt) revert ForfeitNotFinal();
        uint256 amount = forfeit.amount + forfeit.paid - forfeit.released;
        if (amount == 0) revert NothingToPayOut();

        forfeit.released += amount;
        emit ForfeitReleased(user, forfeitId, treasury, amount);

        token.safeTransfer(treasury, amount);
    }

    function _forfeitOf(address user, uint256 forfeitId) private view returns (Forfeit storage) {
        Forfeit[] storage forfeits = _account(user).forfeits;
        if (forfeitId >= forfeits.length) revert NoSuchForfeit();
        return forfeits[forfeitId];
    }

    /// @dev Sends nothing: the wallet may be lost, and a transfer that fails must not block an overturn.
    function _restore(Account storage account, Forfeit storage forfeit) private {
        account.deposit += forfeit.amount;
        account.refund += forfeit.paid;
        account.debt -= forfeit.debt;
        account.standingVerdicts -= 1;
        forfeit.debt = 0;
    }

    /* LOST WALLETS */

    function proposeReplacement(address oldWallet, address newWallet) external onlyRole(WALLET_PROPOSER_ROLE) {
        Account storage account = _account(oldWallet);
        if (account.replacement.newWallet != address(0)) revert ReplacementAlreadyProposed();
        _requireSuccessor(oldWallet, newWallet);
        if (rewards.recyclingBanned(newWallet)) revert WalletInUse(newWallet);

        account.replacement = Replacement(newWallet, 0, msg.sender);
        emit ReplacementProposed(oldWallet, newWallet, msg.sender);
    }

    function approveReplacement(address oldWallet, address newWallet) external onlyRole(WALLET_APPROVER_ROLE) {
        Replacement storage replacement = _replacementOf(oldWallet);
        if (replacement.newWallet != newWallet) revert NoSuchReplacement();
        if (replacement.readyAt != 0) revert ReplacementAlreadyApproved();
        _requireDifferent(msg.sender, replacement.proposedBy);

        replacement.readyAt = _now() + REPLACEMENT_DELAY;
        emit ReplacementApproved(oldWallet, newWallet, msg.sender, replacement.readyAt);
    }

    function cancelReplacement(address oldWallet) external {
        if (msg.sender != oldWallet && !hasRole(WALLET_APPROVER_ROLE, msg.sender)) _checkRole(WALLET_PROPOSER_ROLE);
        address newWallet = _replacementOf(oldWallet).newWallet;

        delete _account(oldWallet).replacement;
        emit ReplacementCancelled(oldWallet, newWallet, msg.sender);
    }

    function completeReplacement(address oldWallet) external {
        Replacement memory replacement = _replacementOf(oldWallet);
        if (replacement.readyAt == 0 || _now() < replacement.readyAt) revert ReplacementNotReady(replacement.readyAt);

        Account storage account = _account(oldWallet);
        delete account.replacement;
        _clearNotice(account);
        _replaceWallet(oldWallet, replacement.newWallet);

        rewards.replaceWallet(oldWallet, replacement.newWallet);
    }

    function _replacementOf(address oldWallet) private view returns (Replacement storage replacement) {
        replacement = _account(oldWallet).replacement;
        if (replacement.newWallet == address(0)) revert NoSuchReplacement();
    }

    /// @dev Debts, flags and refunds all follow a verdict. An open inspection does not count and is dropped: the
    /// oracle can open one on any wallet, and must not be able to block a replacement.
    function _hasRecord(address wallet) internal view override returns (bool) {
        Account storage account = _accounts[wallet];
        return account.deposit + account.held != 0 || account.inspectionCount != 0 || account.anomalyConfirmed;
    }

    /* ADMIN */

    function setTerms(Terms calldata newTerms) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (
            newTerms.minimumDeposit > 100_000 * _wholeToken || newTerms.tariff == 0
                || newTerms.tariff > 1000 * _wholeToken || newTerms.monthlyInterestBps > 1000 || newTerms.debtCap == 0
                || newTerms.debtCap > 1_000_000 * _wholeToken
        ) revert OutOfBounds();

        _setTerms(newTerms);
    }

    function setTreasury(address newTreasury) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setTreasury(newTreasury);
    }

    function _setTerms(Terms memory newTerms) private {
        terms = newTerms;
        emit TermsSet(newTerms.minimumDeposit, newTerms.tariff, newTerms.monthlyInterestBps, newTerms.debtCap);
    }

    function _setTreasury(address newTreasury) private {
        if (newTreasury == address(0)) revert ZeroAddress();
        if (newTreasury == address(this)) revert OutOfBounds();

        treasury = newTreasury;
        emit TreasurySet(newTreasury);
    }

    /* VIEWS */

    function standing(address user) external view returns (Standing memory result) {
        Account storage account = _view(user);
        result.deposit = account.deposit;
        result.held = account.held;
        result.holdClaimableAt = account.holdClaimableAt;
        result.holdsBarred = account.holdsBarred;
        result.noticeGivenAt = account.noticeGivenAt;
        result.withdrawableFrom = account.withdrawableFrom;
        if (account.noticeGivenAt != 0) result.withdrawableUntil = account.withdrawableFrom + WITHDRAWAL_WINDOW;
        result.anomalyConfirmed = account.anomalyConfirmed;
        result.flagged = permanentlyFlagged(user);
        result.debt = account.debt;
        result.refund = account.refund;
        result.inspectionId = account.inspection.id;
        result.inspector = account.inspection.inspector;
        result.inspectionOpenedAt = account.inspection.openedAt;
        result.inspectionCount = account.inspectionCount;
        result.lastInspectionAt = account.lastInspectionAt;
        result.replacementWallet = account.replacement.newWallet;
        result.replacementReadyAt = account.replacement.readyAt;
        result.replacedBy = replacedBy[user];
        result.forfeits = account.forfeits;
    }

    function holdable(address user) external view returns (uint256) {
        return _holdable(_view(user));
    }

    function previewDebt(address user, uint256 realUsage, uint256 reportedUsage)
        public
        view
        returns (uint256 debtAmount, uint256 interestAmount)
    {
        uint256 unreported = Math.saturatingSub(realUsage, reportedUsage);
        if (unreported <= reportedUsage / TOLERANCE_PARTS) return (0, 0);

        uint256 cap = terms.debtCap;
        uint256 interestBps = terms.monthlyInterestBps * INTEREST_MONTHS;
        debtAmount = Math.min(Math.saturatingMul(unreported, terms.tariff), cap);
        if (_view(user).anomalyConfirmed) debtAmount += debtAmount / 2;
        interestAmount = debtAmount * interestBps / BPS;
        if (debtAmount + interestAmount > cap) {
            debtAmount = cap * BPS / (BPS + interestBps);
            interestAmount = cap - debtAmount;
        }
    }

    function deposits(address user) external view returns (uint256) {
        return _view(user).deposit;
    }

    function anomalyConfirmedByUser(address user) external view returns (bool) {
        return _view(user).anomalyConfirmed;
    }

    function permanentlyFlagged(address user) public view returns (bool) {
        return _view(user).standingVerdicts != 0;
    }

    function pendingDebt(address user) external view returns (uint256) {
        return _view(user).debt;
    }

    function inspectionCount(address user) external view returns (uint256) {
        return _view(user).inspectionCount;
    }

    function lastInspectionTimestamp(address user) external view returns (uint256) {
        return _view(user).lastInspectionAt;
    }

    function inspectorWhitelist(address account) public view returns (bool) {
        return hasRole(INSPECTOR_ROLE, account);
    }

    function billConfirmed(address user, uint256 billId) external view returns (bool) {
        return _view(user).billConfirmed[billId];
    }

    function _account(address wallet) private view returns (Account storage) {
        return _accounts[_writeKey(wallet)];
    }

    function _view(address wallet) private view returns (Account storage) {
        return _accounts[_readKey(wallet)];
    }
}
