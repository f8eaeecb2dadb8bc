// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {ERC20} from "openzeppelin-cancun/token/ERC20/ERC20.sol";

import {Receipt} from "./Receipt.sol";

/// @notice Play money for the local chain. It is the test lira, which anyone can mint and send, and which the cash desk
/// can also issue and redeem.
contract TestReceipt is Receipt {
    constructor() ERC20("Test Lira", "tTRY") {}

    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    function isTransferable() external pure returns (bool) {
        return true;
    }
}
