// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

/// @title The chain's record of the lira that the utility receives and pays back
/// @notice Lira stay in the utility's bank. Who is trusted for what:
/// - CASHIER_ROLE says that money came in, once for each payment and within a daily cap, and that money went out. The
///   chain cannot know whether it did: the books are reconciled with the bank.
/// - The admin grants that role and sets the cap. Where there is a float, the admin can take it back.
/// @dev If `mintsReceipts`, the vault's token is a LiraReceipt, which this contract alone mints and burns. Otherwise it
/// is an ordinary ERC-20: payments come out of a float that the utility sends here, and payouts return to it.
interface ICashDesk {
    /// @notice `Wallet` is for someone with a wallet of their own, who alone can move the money on into the vault.
    enum Use {
        Deposit,
        Debt,
        Wallet
    }

    event PaidIn(address indexed holder, bytes32 indexed payment, uint256 amount, Use use);
    event PaidOut(address indexed holder, bytes32 indexed payout, uint256 amount);
    event DailyCapSet(uint256 dailyCap);
    event FloatWithdrawn(address indexed to, uint256 amount);

    error AlreadyRecorded(bytes32 id);
    error DailyCapExceeded(uint256 left);
    error FloatTooLow(uint256 float);
    error ZeroAmount();

    /// @notice Records a payment, and in the same transaction deposits it or pays a debt with it.
    /// @param payment An id of the cashier's choosing, which works once. It is public, so it should be random.
    /// @param id The subscriber's, as in `IAccounts.addressOf`.
    function payIn(bytes32 payment, bytes32 id, uint256 amount, bool isDebt) external;

    /// @notice Records a payment by someone who has a wallet of their own, and puts it into that wallet.
    function credit(bytes32 payment, address wallet, uint256 amount) external;

    /// @notice Records that the utility has paid back money that is outside the vault. With an ordinary ERC-20, the
    /// holder must be an account.
    function payOut(bytes32 payout, address holder, uint256 amount) external;

    /// @notice The most that can be paid in on one UTC day, in token units. Zero stops all payments.
    function setDailyCap(uint256 cap) external;

    function withdrawFloat(address to, uint256 amount) external;

    function mintsReceipts() external view returns (bool);

    function moneyIn() external view returns (uint256);

    function moneyOut() external view returns (uint256);

    function recorded(bytes32 id) external view returns (bool);

    function dailyCap() external view returns (uint256);

    function leftToday() external view returns (uint256);
}
