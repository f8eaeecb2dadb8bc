// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

import {TestLira} from "../TestLira.sol";

/// @notice For tests: a token that can be told to take a fee, to answer false, or to call its caller back.
contract QuirkyToken is TestLira {
    uint256 private _fee;
    bool private _refusing;
    bytes private _callback;

    function setFee(uint256 fee) external {
        _fee = fee;
    }

    function setRefusing(bool refusing) external {
        _refusing = refusing;
    }

    function setCallback(bytes calldata callback) external {
        _callback = callback;
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        return !_refusing && super.transfer(to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) public override returns (bool) {
        if (_refusing) return false;
        if (_callback.length != 0) Address.functionCall(msg.sender, _callback);
        super.transferFrom(from, to, amount);
        _burn(to, _fee);
        return true;
    }
}
