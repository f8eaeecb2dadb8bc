// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {ERC20} from "openzeppelin-cancun/token/ERC20/ERC20.sol";
import {Math} from "openzeppelin-cancun/utils/math/Math.sol";

import {Receipt} from "./Receipt.sol";

/// @notice A receipt for lira, in kuruş. It is no means of payment: only the vault moves it, into or out of itself. Its
/// supply is the cash desk's `moneyIn` less its `moneyOut`.
contract LiraReceipt is Receipt {
    /// @notice What a holder has had back from the vault. It can only be paid out: if it could be deposited again, the
    /// utility might transfer lira for a receipt that it can no longer redeem.
    mapping(address holder => uint256) public awaitingPayout;

    error AwaitsPayout(uint256 amount);
    error NotTransferable();

    constructor() ERC20("Muhur Lira Receipt", "TL") {}

    function decimals() public pure override returns (uint8) {
        return 2;
    }

    function isTransferable() external pure returns (bool) {
        return false;
    }

    /// @dev The vault takes only from whoever calls it, so it needs no approval. Nobody else can use one.
    function allowance(address, address spender) public view override returns (uint256) {
        return spender == vault ? type(uint256).max : 0;
    }

    function _update(address from, address to, uint256 value) internal override {
        if (to == address(0)) {
            awaitingPayout[from] = Math.saturatingSub(awaitingPayout[from], value);
        } else if (from != address(0)) {
            if (msg.sender != vault || (from != vault && to != vault)) revert NotTransferable();
            if (from == vault) awaitingPayout[to] += value;
        }
        super._update(from, to, value);
        if (balanceOf(from) < awaitingPayout[from]) revert AwaitsPayout(awaitingPayout[from]);
    }
}
