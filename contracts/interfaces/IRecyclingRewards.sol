// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAppeals} from "./IAppeals.sol";
import {IPersons} from "./IPersons.sol";

/// @title Rewards for recycling, and bans from them
/// @notice Who is trusted for what:
/// - RECYCLING_INSPECTOR_ROLE is believed about what was handed in. One key mints at most its daily cap, never to its
///   own wallet, and can ban anyone, subject to appeal.
/// - APPEALS_ROLE can only let a ban stand or lift it.
/// - The vault, bound once, reports wallet replacements.
/// - The admin grants the roles and sets rates and caps. Nothing but an approval mints the reward token.
/// @dev Amounts are in grams, rewards in token units, and a day is a UTC day. Every change to a wallet's standing
/// emits an event that names the wallet.
interface IRecyclingRewards is IAppeals, IPersons {
    enum DeclarationState {
        Undecided,
        Approved,
        Rejected,
        Fraudulent
    }

    /// @param appeal Of the latest ban.
    /// @param rewardDay The last day (Unix time / 86400) with a reward, to which `rewardedThatDay` belongs.
    /// @param approvalDay The same for what this wallet approved as staff.
    /// @param replacedBy Set on a retired wallet, all of whose other fields are empty.
    struct Standing {
        bool banned;
        Appeal appeal;
        uint64 rewardDay;
        uint256 rewardedThatDay;
        uint64 approvalDay;
        uint256 approvedThatDay;
        address replacedBy;
    }

    event DeclarationApproved(
        address indexed user,
        bytes32 indexed declaration,
        address indexed approvedBy,
        string wasteType,
        uint256 grams,
        uint256 reward
    );
    event DeclarationRejected(
        address indexed user, bytes32 indexed declaration, address indexed rejectedBy, string reason
    );
    event DeclarationReported(address indexed user, bytes32 indexed declaration, address indexed reportedBy);
    event DeclarationReopened(address indexed user, bytes32 indexed declaration);
    event RecyclingFraudConfirmed(address indexed user, address indexed confirmedBy, string reason);
    event BanAppealed(address indexed user, uint256 answerBy);
    event BanUpheld(address indexed user, address decidedBy, string reason);
    /// @param decidedBy Zero for an appeal that nobody answered.
    event BanOverturned(address indexed user, address decidedBy, string reason);
    event RateSet(string wasteType, uint256 rewardPerKg);
    event DailyCapsSet(uint256 citizenCap, uint256 approverCap);
    // slither-disable-next-line unindexed-event-address
    event VaultBound(address vault);

    error AmountOutOfRange();
    error ApproverCapExceeded(uint256 remaining);
    error Banned(address user);
    error CitizenCapExceeded(uint256 remaining);
    error DeclarationAlreadyDecided(DeclarationState state);
    error EmptyDeclaration();
    error NotTheVault();
    error OutOfBounds();
    error UnknownWasteType();
    error VaultAlreadyBound();

    /// @notice Mints `previewReward` to a citizen who is not banned and is not the caller. Over either daily cap it
    /// reverts, and the declaration stays undecided. RECYCLING_INSPECTOR_ROLE.
    function approveDeclaration(bytes32 declaration, address user, string calldata wasteType, uint256 grams) external;

    /// @notice Cancels a declaration. RECYCLING_INSPECTOR_ROLE.
    function rejectDeclaration(bytes32 declaration, address user, string calldata reason) external;

    /// @notice Closes a declaration as fraud and bans its citizen, who is not yet banned. RECYCLING_INSPECTOR_ROLE.
    function reportDeclarationFraud(bytes32 declaration, address user, string calldata reason) external;

    /// @notice Bans a citizen, who is not yet banned, with no declaration. RECYCLING_INSPECTOR_ROLE.
    function confirmRecyclingFraud(address user, string calldata reason) external;

    /// @notice Appeals the caller's ban. See IAppeals.
    function appealBan() external;

    /// @notice Answers an appeal. Overturning lifts the ban and reopens the declaration that caused it. APPEALS_ROLE.
    function decideAppeal(address user, bool overturn, string calldata reason) external;

    /// @notice Overturns a ban whose appeal went unanswered. Anyone.
    function settleUnansweredAppeal(address user) external;

    /// @notice Moves ban, appeal and daily totals to a new wallet. Tokens already minted stay where they are. Vault.
    function replaceWallet(address oldWallet, address newWallet) external;

    /// @notice Sets a type's rate, at most 1,000 tokens a kilogram; zero withdraws the type. Admin.
    /// @param wasteType A code of 1 to 32 bytes.
    function setRate(string calldata wasteType, uint256 rewardPerKg) external;

    /// @notice Each at most 1,000,000 tokens. A cap of zero stops all rewards. Admin.
    function setDailyCaps(uint256 citizenCap, uint256 approverCap) external;

    /// @notice Names the vault, once. Admin.
    function bindVault(address depositVault) external;

    /// @notice Everything about a wallet. It changes only with an event, never with time alone.
    function standing(address user) external view returns (Standing memory);

    function recyclingBanned(address user) external view returns (bool);

    function declarationState(bytes32 declaration) external view returns (DeclarationState);

    /// @notice The reward for 1 g to 1,000 kg of a type that has a rate. It reverts for anything else.
    function previewReward(string calldata wasteType, uint256 grams) external view returns (uint256);

    /// @notice Every type that was ever given a rate, with its reward for a kilogram now.
    function rates() external view returns (string[] memory wasteTypes, uint256[] memory rewardsPerKg);
}
