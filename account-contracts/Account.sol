// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IERC1271} from "openzeppelin-cancun/interfaces/IERC1271.sol";
import {IERC20} from "openzeppelin-cancun/token/ERC20/IERC20.sol";
import {SafeERC20} from "openzeppelin-cancun/token/ERC20/utils/SafeERC20.sol";
import {Address} from "openzeppelin-cancun/utils/Address.sol";

import {IAccounts} from "./interfaces/IAccounts.sol";

/// @notice The code that every account is a clone of. It stores nothing: `Accounts` has the keys and the rules.
contract Account is IERC1271 {
    using SafeERC20 for IERC20;

    IAccounts public immutable accounts = IAccounts(msg.sender);

    error OnlyAccounts();

    modifier onlyAccounts() {
        if (msg.sender != address(accounts)) revert OnlyAccounts();
        _;
    }

    function forward(address target, bytes calldata data) external onlyAccounts {
        // slither-disable-next-line unused-return
        Address.functionCall(target, data);
    }

    function allow(IERC20 token, address spender, uint256 amount) external onlyAccounts {
        token.forceApprove(spender, amount);
    }

    function send(IERC20 token, address to, uint256 amount) external onlyAccounts {
        token.safeTransfer(to, amount);
    }

    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        return accounts.isValidSignatureOf(address(this), hash, signature) ? this.isValidSignature.selector : bytes4(0);
    }
}
