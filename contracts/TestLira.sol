// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @notice Play money for the local chain. Anyone can mint it.
contract TestLira is ERC20("Test Lira", "tTRY") {
    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }
}
