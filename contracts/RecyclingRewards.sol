// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {Appeals} from "./Appeals.sol";
import {RewardToken} from "./RewardToken.sol";
import {IRecyclingRewards} from "./interfaces/IRecyclingRewards.sol";

/// @notice Documented in IRecyclingRewards.
contract RecyclingRewards is IRecyclingRewards, Appeals, AccessControl {
    /// @dev `amount` never passes a daily cap, and so fits.
    struct DailyTotal {
        uint64 day;
        uint192 amount;
    }

    struct Account {
        Appeal ban;
        bytes32 bannedFor;
        DailyTotal rewarded;
        DailyTotal approved;
    }

    struct Rate {
        bool listed;
        uint256 rewardPerKg;
    }

    bytes32 public constant RECYCLING_INSPECTOR_ROLE = keccak256("RECYCLING_INSPECTOR_ROLE");

    uint256 public constant MAX_GRAMS = 1_000_000;
    uint256 private constant TOKEN = 1e18;

    RewardToken public immutable rewardToken = new RewardToken();
    address public vault;
    uint256 public citizenDailyCap;
    uint256 public approverDailyCap;

    mapping(bytes32 declaration => DeclarationState) public declarationState;
    // slither-disable-next-line uninitialized-state
    mapping(address person => Account) private _accounts;
    mapping(string wasteType => Rate) private _rates;
    string[] private _wasteTypes;

    constructor(address admin) {
        if (admin == address(0)) revert ZeroAddress();
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _setDailyCaps(500 * TOKEN, 10_000 * TOKEN);
        _setRate("paper", 5 * TOKEN);
        _setRate("glass", 5 * TOKEN);
        _setRate("plastic", 10 * TOKEN);
        _setRate("metal", 15 * TOKEN);
        _setRate("electronic", 25 * TOKEN);
    }

    /* DECLARATIONS */

    function approveDeclaration(bytes32 declaration, address user, string calldata wasteType, uint256 grams)
        external
        onlyRole(RECYCLING_INSPECTOR_ROLE)
    {
        _decide(declaration, user, DeclarationState.Approved);
        if (recyclingBanned(user)) revert Banned(user);
        uint256 reward = previewReward(wasteType, grams);

        _countAgainstCaps(user, reward);
        emit DeclarationApproved(user, declaration, msg.sender, wasteType, grams, reward);

        rewardToken.mint(user, reward);
    }

    function rejectDeclaration(bytes32 declaration, address user, string calldata reason)
        external
        onlyRole(RECYCLING_INSPECTOR_ROLE)
    {
        _requireCode(reason);

        _decide(declaration, user, DeclarationState.Rejected);
        emit DeclarationRejected(user, declaration, msg.sender, reason);
    }

    function reportDeclarationFraud(bytes32 declaration, address user, string calldata reason)
        external
        onlyRole(RECYCLING_INSPECTOR_ROLE)
    {
        _decide(declaration, user, DeclarationState.Fraudulent);
        emit DeclarationReported(user, declaration, msg.sender);
        _ban(user, declaration, reason);
    }

    function _decide(bytes32 declaration, address user, DeclarationState outcome) private {
        if (declaration == 0) revert EmptyDeclaration();
        DeclarationState state = declarationState[declaration];
        if (state != DeclarationState.Undecided) revert DeclarationAlreadyDecided(state);
        _requireDifferent(msg.sender, _writeKey(user));

        declarationState[declaration] = outcome;
    }

    function _countAgainstCaps(address user, uint256 reward) private {
        Account storage citizen = _account(user);
        Account storage approver = _account(msg.sender);
        uint256 rewarded = _totalToday(citizen.rewarded);
        uint256 approved = _totalToday(approver.approved);
        if (rewarded + reward > citizenDailyCap) {
            revert CitizenCapExceeded(Math.saturatingSub(citizenDailyCap, rewarded));
        }
        if (approved + reward > approverDailyCap) {
            revert ApproverCapExceeded(Math.saturatingSub(approverDailyCap, approved));
        }

        citizen.rewarded = DailyTotal(_today(), uint192(rewarded + reward));
        approver.approved = DailyTotal(_today(), uint192(approved + reward));
    }

    function _totalToday(DailyTotal storage total) private view returns (uint256) {
        return total.day < _today() ? 0 : total.amount;
    }

    function _today() private view returns (uint64) {
        return _now() / 1 days;
    }

    /* BANS */

    function confirmRecyclingFraud(address user, string calldata reason) external onlyRole(RECYCLING_INSPECTOR_ROLE) {
        _ban(user, 0, reason);
    }

    function appealBan() external {
        Appeal storage ban = _account(msg.sender).ban;

        _fileAppeal(ban);
        emit BanAppealed(msg.sender, ban.answerBy);
    }

    function decideAppeal(address user, bool overturn, string calldata reason) external onlyRole(APPEALS_ROLE) {
        Account storage account = _account(user);

        _answerAppeal(account.ban, user, overturn, reason);
        if (overturn) {
            emit BanOverturned(user, msg.sender, reason);
            _reopenDeclaration(account, user);
        } else {
            emit BanUpheld(user, msg.sender, reason);
        }
    }

    function settleUnansweredAppeal(address user) external {
        Account storage account = _account(user);

        _settleUnanswered(account.ban);
        emit BanOverturned(user, address(0), UNANSWERED);
        _reopenDeclaration(account, user);
    }

    function _ban(address user, bytes32 declaration, string calldata reason) private {
        Account storage account = _account(user);
        // A second ban would wipe out a pending appeal, or make a final ban appealable again.
        if (recyclingBanned(user)) revert Banned(user);
        _requireCode(reason);

        account.ban = _imposePenalty();
        account.bannedFor = declaration;
        emit RecyclingFraudConfirmed(user, msg.sender, reason);
    }

    function _reopenDeclaration(Account storage account, address user) private {
        bytes32 declaration = account.bannedFor;
        if (declaration != 0) {
            delete declarationState[declaration];
            emit DeclarationReopened(user, declaration);
        }
    }

    /* LOST WALLETS */

    function replaceWallet(address oldWallet, address newWallet) external {
        if (msg.sender != vault) revert NotTheVault();

        _replaceWallet(oldWallet, newWallet);
    }

    function _hasRecord(address wallet) internal view override returns (bool) {
        return recyclingBanned(wallet);
    }

    /* ADMIN */

    function setRate(string calldata wasteType, uint256 rewardPerKg) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (bytes(wasteType).length == 0 || bytes(wasteType).length > 32 || rewardPerKg > 1000 * TOKEN) {
            revert OutOfBounds();
        }

        _setRate(wasteType, rewardPerKg);
    }

    function setDailyCaps(uint256 citizenCap, uint256 approverCap) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (Math.max(citizenCap, approverCap) > 1_000_000 * TOKEN) revert OutOfBounds();

        _setDailyCaps(citizenCap, approverCap);
    }

    function bindVault(address depositVault) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (vault != address(0)) revert VaultAlreadyBound();
        if (depositVault == address(0)) revert ZeroAddress();

        vault = depositVault;
        emit VaultBound(depositVault);
    }

    function _setRate(string memory wasteType, uint256 rewardPerKg) private {
        if (!_rates[wasteType].listed) _wasteTypes.push(wasteType);
        _rates[wasteType] = Rate(true, rewardPerKg);
        emit RateSet(wasteType, rewardPerKg);
    }

    function _setDailyCaps(uint256 citizenCap, uint256 approverCap) private {
        citizenDailyCap = citizenCap;
        approverDailyCap = approverCap;
        emit DailyCapsSet(citizenCap, approverCap);
    }

    /* VIEWS */

    function standing(address user) external view returns (Standing memory) {
        Account storage account = _accounts[_readKey(user)];
        return Standing({
            banned: recyclingBanned(user),
            appeal: account.ban,
            rewardDay: account.rewarded.day,
            rewardedThatDay: account.rewarded.amount,
            approvalDay: account.approved.day,
            approvedThatDay: account.approved.amount,
            replacedBy: replacedBy[user]
        });
    }

    function recyclingBanned(address user) public view returns (bool) {
        AppealState state = _accounts[_readKey(user)].ban.state;
        return state != AppealState.None && state != AppealState.Overturned;
    }

    function previewReward(string calldata wasteType, uint256 grams) public view returns (uint256) {
        uint256 rewardPerKg = _rates[wasteType].rewardPerKg;
        if (rewardPerKg == 0) revert UnknownWasteType();
        if (grams == 0 || grams > MAX_GRAMS) revert AmountOutOfRange();
        return rewardPerKg * grams / 1000;
    }

    function rates() external view returns (string[] memory wasteTypes, uint256[] memory rewardsPerKg) {
        wasteTypes = _wasteTypes;
        rewardsPerKg = new uint256[](wasteTypes.length);
        for (uint256 i; i < wasteTypes.length; ++i) {
            rewardsPerKg[i] = _rates[wasteTypes[i]].rewardPerKg;
        }
    }

    function _account(address wallet) private view returns (Account storage) {
        return _accounts[_writeKey(wallet)];
    }
}
