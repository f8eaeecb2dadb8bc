// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAccounts} from "accounts-api/IAccounts.sol";
import {IDepositVault} from "contracts/IDepositVault.sol";

import {IRoles} from "../fixtures/Shipped.sol";
import {Signers} from "../fixtures/Signers.sol";
import {Town} from "../fixtures/Town.sol";
import {vm} from "../fixtures/Vm.sol";

contract VerdictsTest is Town {
    uint256 private constant FIRST = 0x111;
    uint256 private constant SECOND = 0x222;
    uint256 private constant THIRD = 0x333;

    address private home;
    address private inspector;
    address private officer;

    function setUp() public {
        _deploy(true);
        home = _payIn("home", 500 * lira);
        (inspector, officer) = (accounts.openFor(Signers.passkey(FIRST)), accounts.openFor(Signers.passkey(SECOND)));
        _grant("INSPECTOR_ROLE", inspector);
        _makeOfficer(officer);
        vm.prank(ORACLE);
        vault.openInspection(home, inspector);
    }

    function test_aCleanVerdictNeedsOneSignature() public {
        _execute(inspector, address(vault), _verdict(false), FIRST);
        require(vault.inspectionCount(home) == 1);
    }

    function test_aFraudVerdictNeedsTwo(bool hasFigures, bytes calldata tail) public {
        bytes memory data = hasFigures ? _verdict(true) : abi.encodeCall(IDepositVault.fullSlash, home);
        IAccounts.Call memory call = _call(inspector, address(vault), bytes.concat(data, tail));
        _refuses(call, _signed(call, FIRST), IAccounts.SecondOfficerNeeded.selector);

        require(_countersigned(call, officer, _byAccount(officer, SECOND, call)) == 0);
        require(vault.permanentlyFlagged(home));
    }

    function test_aWalletCountersignsOnlyWithTheRoleAndItsOwnKey() public {
        IAccounts.Call memory call = _call(inspector, address(vault), _verdict(true));
        (address wallet, bytes32 digest) = (vm.addr(THIRD), accounts.callDigest(call));
        require(_countersigned(call, wallet, Signers.ecdsa(THIRD, digest)) == IAccounts.SecondOfficerNeeded.selector);
        _makeOfficer(wallet);
        require(_countersigned(call, wallet, Signers.ecdsa(SECOND, digest)) == IAccounts.InvalidSignature.selector);
        require(_countersigned(call, wallet, Signers.ecdsa(THIRD, digest)) == 0);
    }

    function test_theInspectorIsNotTheirOwnSecondOfficer() public {
        _makeOfficer(inspector);
        _isOnePerson(inspector, FIRST);
    }

    function test_norIsAnAccountThatHasTheInspectorsKey() public {
        _execute(officer, address(accounts), abi.encodeCall(IAccounts.addKey, Signers.passkey(FIRST)), SECOND);
        _isOnePerson(officer, SECOND);
    }

    function test_norIsAnAccountWhoseKeyTheInspectorHas() public {
        _execute(inspector, address(accounts), abi.encodeCall(IAccounts.addKey, Signers.passkey(SECOND)), FIRST);
        _isOnePerson(officer, SECOND);
    }

    function test_aVerdictCannotBeKeptForALaterInspection() public {
        IAccounts.Call memory call = _call(inspector, address(vault), _verdict(false));
        bytes memory signature = _signed(call, FIRST);
        vm.prank(ORACLE);
        vault.cancelInspection(home);
        vm.prank(ORACLE);
        vault.openInspection(home, inspector);

        _refuses(call, signature, IAccounts.InvalidSignature.selector);
    }

    function _isOnePerson(address second, uint256 secret) private {
        IAccounts.Call memory call = _call(inspector, address(vault), _verdict(true));
        bytes4 cause = _countersigned(call, second, _byAccount(second, secret, call));
        require(cause == IAccounts.SecondOfficerNeeded.selector);
    }

    function _makeOfficer(address holder) private {
        IRoles(address(accounts)).grantRole(keccak256("OFFICER_ROLE"), holder);
    }

    function _verdict(bool isFraud) private view returns (bytes memory) {
        return abi.encodeCall(IDepositVault.recordPhysicalInspectionFull, (home, isFraud, isFraud ? 30 : 10, 10));
    }

    function _byAccount(address account, uint256 secret, IAccounts.Call memory call)
        private
        view
        returns (bytes memory)
    {
        return Signers.byPasskey(secret, accounts.messageDigest(account, accounts.callDigest(call)));
    }

    /// @dev The error that the call is refused with, or zero.
    function _countersigned(IAccounts.Call memory call, address second, bytes memory countersignature)
        private
        returns (bytes4)
    {
        try accounts.executeCountersigned(call, _signed(call, FIRST), second, countersignature) {
            return 0;
        } catch (bytes memory cause) {
            require(cause.length >= 4);
            return bytes4(cause);
        }
    }
}
