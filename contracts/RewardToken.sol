// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @notice The recycling reward. RecyclingRewards creates it and is its only minter for ever, so the supply is the sum
/// of all approvals.
contract RewardToken is ERC20("Muhur Recycling Reward", "MRR") {
    address public immutable minter = msg.sender;

    error NotTheMinter();

    function mint(address to, uint256 amount) external {
        if (msg.sender != minter) revert NotTheMinter();
        _mint(to, amount);
    }
}
