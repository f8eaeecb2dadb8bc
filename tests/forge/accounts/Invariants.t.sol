// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAccounts} from "accounts-api/IAccounts.sol";
import {ICashDesk} from "accounts-api/ICashDesk.sol";
import {IDepositVault} from "contracts/IDepositVault.sol";

import {vm} from "../fixtures/Vm.sol";
import {Handler} from "./Handler.sol";

abstract contract Invariants {
    Handler internal handler;

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(handler);
    }

    /// @dev The rules about signatures and claimed accounts are checked within the handler's steps.
    function invariant_moneyAddsUpAndKeysStay() public view {
        handler.checkMoney();
        handler.checkKeys();
    }

    /// @dev A handler whose calls were all refused would break no rule either.
    function test_aRandomSequenceReachesEveryOperation() public {
        function(uint256, uint256) external[12] memory steps = [
            handler.payIn,
            handler.credit,
            handler.payOut,
            handler.claim,
            handler.holderActs,
            handler.keeperActs,
            handler.replay,
            handler.othersTry,
            handler.anyoneHelps,
            handler.hold,
            handler.judge,
            handler.wait
        ];
        for (uint256 i; i < 1500; ++i) {
            uint256 random = uint256(keccak256(abi.encode(i)));
            steps[random % steps.length](uint64(random >> 64), random >> 128);
            handler.checkMoney();
        }

        bytes4[14] memory operations = [
            ICashDesk.payIn.selector,
            ICashDesk.credit.selector,
            ICashDesk.payOut.selector,
            IAccounts.claim.selector,
            IAccounts.actFor.selector,
            IAccounts.claimHoldFor.selector,
            IAccounts.claimRefundFor.selector,
            IDepositVault.giveNotice.selector,
            IDepositVault.cancelNotice.selector,
            IDepositVault.withdraw.selector,
            IDepositVault.appealVerdict.selector,
            IDepositVault.slashDeposit.selector,
            IDepositVault.decideAppeal.selector,
            IDepositVault.releaseForfeit.selector
        ];
        for (uint256 i; i < operations.length; ++i) {
            require(handler.successes(operations[i]) != 0, string.concat("never done: ", vm.toString(operations[i])));
        }
    }
}

contract WithReceipts is Invariants {
    function setUp() public {
        handler = new Handler(true);
    }
}

contract WithAFloat is Invariants {
    function setUp() public {
        handler = new Handler(false);
    }
}
