// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

/// @title State belongs to a person, who acts through one wallet at a time
/// @notice A replaced wallet is retired for good: it reads as empty, and every operation on it reverts.
interface IPersons {
    event WalletReplaced(address indexed oldWallet, address indexed newWallet);

    error WalletInUse(address wallet);
    error WalletRetired(address wallet, address replacedBy);
    error ZeroAddress();

    /// @notice The wallet that took over from this one, or zero.
    function replacedBy(address wallet) external view returns (address);
}
