// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

/// @title A token that stands for lira in the utility's bank
/// @notice Only the cash desk issues and redeems it. Whoever deploys it names the vault and the cash desk, once.
interface IReceipt {
    event Bound(address indexed vault, address indexed cashDesk);

    error CannotBind();
    error HeldByTheVault();
    error NotTheCashDesk();

    function bind(address depositVault, address desk) external;

    function issue(address to, uint256 amount) external;

    /// @notice Burns a holder's receipts, though never the vault's.
    function redeem(address from, uint256 amount) external;

    /// @notice Whether holders can send it to each other, as they can play money.
    function isTransferable() external view returns (bool);
}
