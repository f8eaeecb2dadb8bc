// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IDepositVault} from "contracts/IDepositVault.sol";

import {vm} from "../fixtures/Vm.sol";
import {AnyVault} from "./AnyVault.sol";

/// @notice Each proof starts from any record, so it holds after any sequence of calls.
contract HoldProofs is AnyVault {
    function check_aHoldIsWhatWasAskedUpToHalf(
        uint128 deposit,
        uint128 held,
        uint64 claimableAt,
        bool isBarred,
        uint40 time,
        uint256 wanted
    ) public {
        vm.warp(time);
        _setRecord(deposit, held, claimableAt, isBarred, false);

        (bool success,) = address(vault).call(abi.encodeCall(IDepositVault.slashDeposit, (USER, wanted)));

        assert(success);
        uint256 taken = _checkHalf(deposit, held, claimableAt);
        assert(taken <= wanted);
        if (isBarred || (held != 0 && time >= claimableAt)) assert(taken == 0);
        // If it took less than was asked, half is now held.
        else if (taken < wanted) assert(held + taken >= (uint256(deposit) + held) >> 1);
    }

    function check_evidenceOfAnyShareHoldsAtMostHalf(uint128 deposit, uint128 held, uint64 claimableAt, uint16 share)
        public
    {
        _setRecord(deposit, held, claimableAt, false, false);

        // Only the calls that the vault accepts go on from here.
        try vault.submitFraudEvidence(USER, "decision", 100, share) {
            _checkHalf(deposit, held, claimableAt);
        } catch {}
    }

    function _checkHalf(uint256 deposit, uint256 held, uint64 claimableAt) private view returns (uint256 taken) {
        IDepositVault.Standing memory next = vault.standing(USER);
        taken = next.held - held;
        assert(next.deposit + next.held == deposit + held);
        if (taken != 0) assert(next.held <= next.deposit);
        if (held != 0) assert(next.holdClaimableAt == claimableAt);
        else if (taken != 0) assert(next.holdClaimableAt == block.timestamp + 90 days);
    }
}
