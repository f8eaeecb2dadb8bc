// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IDepositVault} from "contracts/IDepositVault.sol";

import {vm} from "../fixtures/Vm.sol";
import {AnyVault} from "./AnyVault.sol";

/// @notice Each proof is for any terms that the admin can set, and any figures that an inspector can enter.
contract DebtProofs is AnyVault {
    struct Verdict {
        uint256 tariff;
        uint256 monthlyInterestBps;
        uint256 cap;
        bool isConfirmed;
        uint256 real;
        uint256 reported;
    }

    function check_aDebtWithItsInterestIsNeverAboveTheCap(Verdict memory verdict) public {
        (uint256 debt, uint256 interest) = _preview(verdict);

        assert(debt + interest <= verdict.cap);
    }

    function check_useWithinFivePerCentCostsNothing(Verdict memory verdict) public {
        vm.assume(verdict.real <= verdict.reported || _isTolerated(verdict));
        (uint256 debt, uint256 interest) = _preview(verdict);

        assert(debt == 0 && interest == 0);
    }

    function check_belowTheCapADebtIsTheTariffWithSurchargeAndInterest(Verdict memory verdict) public {
        vm.assume(verdict.real > verdict.reported);
        vm.assume(!_isTolerated(verdict));
        uint256 base;
        uint256 added;
        unchecked {
            uint256 unreported = verdict.real - verdict.reported;
            base = unreported * verdict.tariff;
            vm.assume(base / unreported == verdict.tariff); // The product has not overflowed.
            vm.assume(base <= verdict.cap);
            if (verdict.isConfirmed) base += base / 2;
            added = base * (verdict.monthlyInterestBps * 3) / 10_000;
            vm.assume(base + added <= verdict.cap);
        }
        (uint256 debt, uint256 interest) = _preview(verdict);

        assert(debt == base);
        assert(interest == added);
    }

    function _isTolerated(Verdict memory verdict) private pure returns (bool) {
        unchecked {
            return verdict.real - verdict.reported <= verdict.reported / 20;
        }
    }

    /// @dev That the vault answers at all is beyond the solver, and is fuzzed in `DebtTest`.
    function _preview(Verdict memory verdict) private returns (uint256 debt, uint256 interest) {
        _setRecord(0, 0, 0, false, verdict.isConfirmed);
        try vault.setTerms(IDepositVault.Terms(0, verdict.tariff, verdict.monthlyInterestBps, verdict.cap)) {}
        catch {
            vm.assume(false);
        }
        try vault.previewDebt(USER, verdict.real, verdict.reported) returns (uint256 base, uint256 added) {
            return (base, added);
        } catch {
            vm.assume(false);
        }
    }
}

contract DebtTest is AnyVault {
    /// forge-config: default.fuzz.runs = 2000
    function test_noFiguresOverflow(uint256[3] memory terms, bool isConfirmed, uint256 real, uint256 reported) public {
        uint256 cap = 1_000_000 * LIRA - terms[2] % (1_000_000 * LIRA);
        vault.setTerms(IDepositVault.Terms(0, 1000 * LIRA - terms[0] % (1000 * LIRA), 1000 - terms[1] % 1001, cap));
        _setRecord(0, 0, 0, false, isConfirmed);

        (uint256 debt, uint256 interest) = vault.previewDebt(USER, real, reported);

        require(debt + interest <= cap);
    }
}
