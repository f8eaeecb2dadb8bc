// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAppeals} from "./IAppeals.sol";
import {IPersons} from "./IPersons.sol";

/// @title Citizens' deposits, and the holds, verdicts and debts against them
/// @notice Who is trusted for what:
/// - The oracle (AI_VERIFIER_ROLE, FRAUD_DETECTOR_ROLE, PLANNER_ROLE) holds at most half of a deposit for at most 90
///   days, and stretches a notice to at most 90 days. It takes nothing, and confirms nothing for a citizen.
/// - An inspector forfeits a deposit, but only in an inspection that another key opened for them.
/// - APPEALS_ROLE can only let a verdict stand or undo it.
/// - WALLET_PROPOSER_ROLE and WALLET_APPROVER_ROLE, as two keys, move a person to a new wallet unless the old objects.
/// - The admin grants all of these, so it can take a deposit by way of a verdict. It should be a multisig.
/// - The token must be plain: no fee on transfer (refused) and no rebasing (not detectable).
/// @dev Amounts are in token units, use in whole m³, times in Unix seconds; a time of zero means "none". A period
/// includes its start and excludes its end. Every change to a wallet's standing emits an event that names the wallet.
interface IDepositVault is IAppeals, IPersons {
    /// @param tariff The price of one unreported m³.
    /// @param monthlyInterestBps Simple interest, charged for three months.
    /// @param debtCap The most that one inspection can add to a debt, interest included.
    struct Terms {
        uint256 minimumDeposit;
        uint256 tariff;
        uint256 monthlyInterestBps;
        uint256 debtCap;
    }

    /// @notice What one fraud verdict took and charged. Its `forfeitId` is its position in `Standing.forfeits`.
    /// @param amount The deposit and hold that were forfeited.
    /// @param debt What is still unpaid of this verdict's debt.
    /// @param paid What has been paid of it.
    /// @param released How much of `amount + paid` has gone to the treasury.
    struct Forfeit {
        uint256 inspectionId;
        uint256 amount;
        uint256 debt;
        uint256 paid;
        uint256 released;
        Appeal appeal;
    }

    /// @param deposit The free part of the deposit, without the hold.
    /// @param holdsBarred Set by a claim and lifted by the next verdict.
    /// @param withdrawableUntil When the notice lapses. A lapsed notice keeps its times until the next is given.
    /// @param refund Debt that was paid under an overturned verdict and waits for `claimRefund`.
    /// @param inspectionId The open inspection, or zero.
    /// @param replacementWallet The proposed new wallet, or zero.
    /// @param replacementReadyAt Zero until the proposal is approved.
    /// @param replacedBy Set on a retired wallet, all of whose other fields are empty.
    struct Standing {
        uint256 deposit;
        uint256 held;
        uint64 holdClaimableAt;
        bool holdsBarred;
        uint64 noticeGivenAt;
        uint64 withdrawableFrom;
        uint64 withdrawableUntil;
        bool anomalyConfirmed;
        bool flagged;
        uint256 debt;
        uint256 refund;
        uint64 inspectionId;
        address inspector;
        uint64 inspectionOpenedAt;
        uint64 inspectionCount;
        uint64 lastInspectionAt;
        address replacementWallet;
        uint64 replacementReadyAt;
        address replacedBy;
        Forfeit[] forfeits;
    }

    event Deposited(address indexed user, uint256 amount);
    event NoticeGiven(address indexed user, uint256 withdrawableFrom);
    event NoticeCancelled(address indexed user);
    /// @param amount What reached the wallet, after any debt.
    event Withdrawn(address indexed user, uint256 amount);

    event FraudEvidenceSubmitted(address indexed user, bytes32 indexed decision, uint8 score, uint256 held);
    /// @param amount What was really added to the hold, which may be zero.
    /// @param isPartial Always true: a forfeit emits FullSlashApplied instead.
    event DepositSlashed(address indexed user, uint256 amount, bool isPartial);
    event HoldClaimed(address indexed user, uint256 amount);
    event HoldReturned(address indexed user, uint256 amount);
    event AnomalyConfirmed(address indexed user, bool confirmed, uint256 billId);

    event InspectionOpened(address indexed user, uint256 indexed inspectionId, address indexed inspector);
    event InspectionReassigned(address indexed user, uint256 indexed inspectionId, address indexed inspector);
    event InspectionCancelled(address indexed user, uint256 indexed inspectionId);
    /// @notice Every verdict emits this first. For `fullSlash` both uses are zero.
    event PhysicalInspectionRecorded(
        address indexed user,
        bool fraudDetected,
        uint256 realUsage,
        uint256 reportedUsage,
        address indexed inspector,
        uint256 indexed inspectionId
    );
    event FullSlashApplied(address indexed user, uint256 amount, bool permanentFlag);
    /// @param debtAmount The base, with the surcharge for a confirmed drop.
    event DebtRecorded(address indexed user, uint256 debtAmount, uint256 interestAmount);
    event DebtPaid(address indexed user, uint256 indexed forfeitId, uint256 amount);

    event VerdictAppealed(address indexed user, uint256 indexed forfeitId, uint256 answerBy);
    event VerdictUpheld(address indexed user, uint256 indexed forfeitId, address decidedBy, string reason);
    /// @param decidedBy Zero for an appeal that nobody answered.
    event VerdictOverturned(address indexed user, uint256 indexed forfeitId, address decidedBy, string reason);
    /// @param amount What reached the wallet, after any debt.
    event RefundClaimed(address indexed user, uint256 amount);
    event ForfeitReleased(address indexed user, uint256 indexed forfeitId, address treasury, uint256 amount);

    event ReplacementProposed(address indexed oldWallet, address indexed newWallet, address proposedBy);
    event ReplacementApproved(
        address indexed oldWallet, address indexed newWallet, address approvedBy, uint256 readyAt
    );
    event ReplacementCancelled(address indexed oldWallet, address indexed newWallet, address cancelledBy);

    event TermsSet(uint256 minimumDeposit, uint256 tariff, uint256 monthlyInterestBps, uint256 debtCap);
    // slither-disable-next-line unindexed-event-address
    event TreasurySet(address treasury);

    error AmountExceedsDebt(uint256 debt);
    error BelowMinimumDeposit(uint256 minimumDeposit);
    error BillAlreadyConfirmed(uint256 billId);
    error EvidenceAlreadyRecorded(bytes32 decision);
    error ForfeitNotFinal();
    error HoldNotExpired(uint256 claimableAt);
    error InspectionAlreadyOpen();
    error InvalidSignature();
    error NoHold();
    error NoNotice();
    error NoOpenInspection();
    error NoSuchForfeit();
    error NoSuchReplacement();
    error NonceAlreadyUsed(uint256 nonce);
    error NotAnInspector(address account);
    error NotTheAssignedInspector(address inspector);
    error NothingToPayOut();
    error NoticeAlreadyGiven();
    error NoticeLapsed();
    error NoticeNotMatured(uint256 withdrawableFrom);
    error OutOfBounds();
    error ReplacementAlreadyApproved();
    error ReplacementAlreadyProposed();
    error ReplacementNotReady(uint256 readyAt);
    error SignatureExpired();
    error TokenTakesAFee();
    error UseWithinTolerance();
    error ZeroAmount();

    /* DEPOSITS */

    /// @notice Makes or tops up the caller's deposit, which with its hold must then reach the minimum.
    function deposit(uint256 amount) external;

    /// @notice Announces a withdrawal. The notice matures in 30 days and lapses 14 days after that. While an
    /// inspection is open it matures at 90 days instead, or when the inspection ends if that is sooner.
    function giveNotice() external;

    function cancelNotice() external;

    /// @notice Pays the caller's debt from the free deposit and sends them the rest. A hold stays until a verdict or
    /// a claim, and then needs a notice of its own.
    function withdraw() external;

    /* HOLDS */

    /// @notice Records a decision's evidence and makes its hold, once for each decision. AI_VERIFIER_ROLE.
    /// @param decision The hash of the decision's ledger leaf.
    /// @param score At most 100.
    /// @param holdBps The share of deposit plus hold to add to the hold, at most 10,000; clamped as in `slashDeposit`.
    function submitFraudEvidence(address user, bytes32 decision, uint8 score, uint16 holdBps) external;

    /// @notice Moves `amount`, or as much of it as `holdable` allows, from the deposit to the hold. The first amount
    /// held starts a 90-day clock that later ones do not restart. AI_VERIFIER_ROLE or FRAUD_DETECTOR_ROLE.
    function slashDeposit(address user, uint256 amount) external;

    /// @notice Returns the caller's expired hold to their deposit, and bars new holds until the next verdict.
    function claimHold() external;

    /// @notice Records a citizen's signed answer to "Are you sure?". Confirming sets the mark, which only a clean
    /// verdict clears, and closes the bill. Declining changes neither. FRAUD_DETECTOR_ROLE.
    /// @param nonce Any number that this wallet has not used.
    /// @param deadline The last second at which the signature counts.
    /// @param signature EIP-712 (or ERC-1271), in the domain "Muhur DepositVault", version "1", of
    /// `AnomalyConfirmation(address user,uint256 billId,bool confirmed,uint256 nonce,uint256 deadline,uint256
    /// inspectionCount)`. The last field is the citizen's `inspectionCount`, so a verdict voids earlier signatures.
    function recordAnomalyConfirmation(
        address user,
        uint256 billId,
        bool confirmed,
        uint256 nonce,
        uint256 deadline,
        bytes calldata signature
    ) external;

    /* INSPECTIONS */

    /// @notice Lets one inspector, who is neither the caller nor the citizen, give one verdict. PLANNER_ROLE.
    function openInspection(address user, address inspector) external;

    /// @notice Hands the open inspection to an inspector who did not open it. No clock moves. PLANNER_ROLE.
    function reassignInspection(address user, address inspector) external;

    /// @notice Ends the open inspection with no verdict: hold, bar and mark stay as they are. PLANNER_ROLE.
    function cancelInspection(address user) external;

    /// @notice The assigned inspector's verdict. Clean returns the hold and clears the mark, whatever the figures.
    /// Fraud needs real use more than 5% above the reported; it forfeits deposit and hold, sets the flag and records
    /// the debt that `previewDebt` gives. INSPECTOR_ROLE.
    function recordPhysicalInspectionFull(address user, bool fraudDetected, uint256 realUsage, uint256 reportedUsage)
        external;

    /// @notice The assigned inspector's fraud verdict where use cannot be measured: no debt. INSPECTOR_ROLE.
    function fullSlash(address user) external;

    /// @notice Pays part or all of the caller's debt, oldest verdict first.
    function payDebt(uint256 amount) external;

    /* APPEALS */

    /// @notice Appeals one of the caller's fraud verdicts. See IAppeals.
    function appealVerdict(uint256 forfeitId) external;

    /// @notice Answers an appeal. Overturning puts what was forfeited back in the deposit, cancels the verdict's debt,
    /// makes what was paid of it a refund, and lifts the flag unless another verdict stands. APPEALS_ROLE.
    function decideAppeal(address user, uint256 forfeitId, bool overturn, string calldata reason) external;

    /// @notice Overturns a verdict whose appeal went unanswered. Anyone.
    function settleUnansweredAppeal(address user, uint256 forfeitId) external;

    /// @notice Pays the caller's debt from their refund and sends them the rest. It needs no notice.
    function claimRefund() external;

    /// @notice Sends the treasury what a final verdict has brought in so far. Anyone.
    function releaseForfeit(address user, uint256 forfeitId) external;

    /* LOST WALLETS */

    /// @notice Proposes a new wallet, which must have no money, mark, verdict or ban of its own. WALLET_PROPOSER_ROLE.
    function proposeReplacement(address oldWallet, address newWallet) external;

    /// @notice Starts the 14-day delay. WALLET_APPROVER_ROLE, and not the proposer.
    function approveReplacement(address oldWallet, address newWallet) external;

    /// @notice Drops a replacement at any time before it completes. The old wallet, or either role.
    function cancelReplacement(address oldWallet) external;

    /// @notice Moves the person to the new wallet, here and in RecyclingRewards, with every clock as it was. Only a
    /// notice does not move, so that money taken this way still waits 30 days in public. Anyone.
    function completeReplacement(address oldWallet) external;

    /* ADMIN */

    /// @notice In whole tokens: a minimum of at most 100,000, a tariff above zero and at most 1,000, interest of at
    /// most 10% a month, and a cap above zero and at most 1,000,000. Recorded debts do not change. Admin.
    function setTerms(Terms calldata newTerms) external;

    /// @notice Admin.
    function setTreasury(address newTreasury) external;

    /* VIEWS */

    /// @notice Everything about a wallet. It changes only with an event, never with time alone.
    function standing(address user) external view returns (Standing memory);

    /// @notice What the oracle could add to the hold now: up to half of deposit plus hold, and nothing once the hold
    /// has expired or while holds are barred.
    function holdable(address user) external view returns (uint256);

    /// @notice What a fraud verdict with these figures would add to the debt now; zeros if they are within tolerance.
    /// Over the cap, base and interest shrink in proportion.
    function previewDebt(address user, uint256 realUsage, uint256 reportedUsage)
        external
        view
        returns (uint256 debtAmount, uint256 interestAmount);

    /// @notice The free deposit, without the hold.
    function deposits(address user) external view returns (uint256);

    function anomalyConfirmedByUser(address user) external view returns (bool);

    /// @notice Whether any fraud verdict stands.
    function permanentlyFlagged(address user) external view returns (bool);

    function pendingDebt(address user) external view returns (uint256);

    /// @notice The number of verdicts, clean or not.
    function inspectionCount(address user) external view returns (uint256);

    function lastInspectionTimestamp(address user) external view returns (uint256);

    /// @notice The whitelist is INSPECTOR_ROLE itself, so the two cannot disagree.
    function inspectorWhitelist(address account) external view returns (bool);

    function evidenceRecorded(bytes32 decision) external view returns (bool);

    function nonceUsed(address wallet, uint256 nonce) external view returns (bool);

    function billConfirmed(address user, uint256 billId) external view returns (bool);
}
