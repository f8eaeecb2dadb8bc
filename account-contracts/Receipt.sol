// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {ERC20} from "openzeppelin-cancun/token/ERC20/ERC20.sol";

import {IReceipt} from "./interfaces/IReceipt.sol";

/// @notice Documented in IReceipt.
abstract contract Receipt is IReceipt, ERC20 {
    address private immutable _deployer = msg.sender;

    address public vault;
    address public cashDesk;

    modifier onlyCashDesk() {
        if (msg.sender != cashDesk) revert NotTheCashDesk();
        _;
    }

    function bind(address depositVault, address desk) external {
        if (msg.sender != _deployer || vault != address(0)) revert CannotBind();
        if (depositVault == address(0) || desk == address(0)) revert CannotBind();

        vault = depositVault;
        cashDesk = desk;
        emit Bound(depositVault, desk);
    }

    function issue(address to, uint256 amount) external onlyCashDesk {
        if (to == vault) revert HeldByTheVault();

        _mint(to, amount);
    }

    function redeem(address from, uint256 amount) external onlyCashDesk {
        if (from == vault) revert HeldByTheVault();

        _burn(from, amount);
    }
}
