// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAccounts} from "accounts-api/IAccounts.sol";
import {IDepositVault} from "contracts/IDepositVault.sol";

import {IRoles} from "../fixtures/Shipped.sol";
import {Signers} from "../fixtures/Signers.sol";
import {Town} from "../fixtures/Town.sol";
import {vm} from "../fixtures/Vm.sol";

contract KeysTest is Town {
    uint256 private constant HOLDER = 0xA11CE;
    bytes private constant NOTICE = abi.encodePacked(IDepositVault.giveNotice.selector);

    address private home;

    function setUp() public {
        _deploy(true);
        home = _payIn("home", 500 * lira);
    }

    function test_anAddressIsKnownBeforeItsAccountExists(bytes32 id) public {
        vm.assume(id != "home");
        address known = accounts.addressOf(id);
        require(known.code.length == 0);
        _payIn(id, 100 * lira);
        require(known.code.length != 0 && vault.deposits(known) == 100 * lira);
    }

    function test_onlyTheKeeperClaimsOrActs(address sender) public {
        vm.assume(sender != OFFICE);
        bytes memory claim = abi.encodeCall(IAccounts.claim, ("home", Signers.passkey(HOLDER)));
        bytes memory act = abi.encodeCall(IAccounts.actFor, ("home", address(vault), NOTICE, 1));
        require(!_succeeds(sender, address(accounts), claim) && !_succeeds(sender, address(accounts), act));
        require(_succeeds(OFFICE, address(accounts), act) && _succeeds(OFFICE, address(accounts), claim));
    }

    function test_theKeeperMakesOnlyItsFewCalls(bytes4 selector) public {
        vm.assume(selector != IDepositVault.giveNotice.selector && selector != IDepositVault.cancelNotice.selector);
        vm.assume(selector != IDepositVault.withdraw.selector && selector != IDepositVault.appealVerdict.selector);
        vm.assume(selector != IDepositVault.cancelReplacement.selector);
        _keeperIsRefused(address(vault), abi.encodePacked(selector), IAccounts.CallNotAllowed.selector);
        _keeperIsRefused(address(token), NOTICE, IAccounts.CallNotAllowed.selector);
        _keeperIsRefused(rewardToken, abi.encodePacked(selector), IAccounts.CallNotAllowed.selector);
    }

    function test_aKeepersCallWorksOnce() public {
        bytes memory notice = abi.encodeCall(IAccounts.actFor, ("home", address(vault), NOTICE, 7));
        require(_succeeds(OFFICE, address(accounts), notice));
        vm.warp(block.timestamp + 100 days);
        require(!_succeeds(OFFICE, address(accounts), notice));
    }

    function test_aClaimEndsTheKeepersPower(uint128 secret) public {
        bytes memory another = Signers.passkey(uint256(secret) + 1);
        _claim("home", HOLDER);

        _keeperIsRefused(address(vault), NOTICE, IAccounts.AlreadyClaimed.selector);
        vm.expectPartialRevert(IAccounts.AlreadyClaimed.selector);
        vm.prank(OFFICE);
        accounts.claim("home", another);
    }

    function test_aClaimNeedsAPointOnTheCurve(bytes32 x, bytes32 y) public {
        bytes[2] memory keys = [abi.encode(x, y), abi.encodePacked(OFFICE)];
        for (uint256 i; i < keys.length; ++i) {
            vm.expectPartialRevert(IAccounts.InvalidKey.selector);
            vm.prank(OFFICE);
            accounts.claim("home", keys[i]);
        }
    }

    function test_theHolderMovesToAnotherKeyButNeverToNone(uint128 secret) public {
        vm.assume(secret != 0);
        _claim("home", HOLDER);
        _execute(home, address(accounts), abi.encodeCall(IAccounts.addKey, Signers.wallet(secret)), HOLDER);
        _execute(home, address(accounts), abi.encodeCall(IAccounts.removeKey, Signers.passkey(HOLDER)), HOLDER);

        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        _refuses(call, _signed(call, HOLDER), IAccounts.InvalidSignature.selector);
        accounts.execute(call, Signers.byWallet(secret, accounts.callDigest(call)));

        call = _call(home, address(accounts), abi.encodeCall(IAccounts.removeKey, Signers.wallet(secret)));
        _refuses(call, Signers.byWallet(secret, accounts.callDigest(call)), IAccounts.LastKey.selector);
    }

    function test_anAccountWithARoleCannotUseItOnThisContract() public {
        _claim("home", HOLDER);
        IRoles(address(accounts)).grantRole(keccak256("KEEPER_ROLE"), home);
        bytes memory claim = abi.encodeCall(IAccounts.claim, ("shop", Signers.passkey(HOLDER)));
        IAccounts.Call memory call = _call(home, address(accounts), claim);
        _refuses(call, _signed(call, HOLDER), IAccounts.CallNotAllowed.selector);
    }

    function test_anAccountThatFollowsFromItsKeyIsOpenedOnce(uint128 secret) public {
        bytes memory key = Signers.passkey(uint256(secret) + 1);
        address account = accounts.openFor(key);
        require(account == accounts.addressFor(key) && accounts.hasKey(account, key));

        vm.expectPartialRevert(IAccounts.AlreadyClaimed.selector);
        accounts.openFor(key);
    }

    function _keeperIsRefused(address target, bytes memory data, bytes4 cause) private {
        vm.expectPartialRevert(cause);
        vm.prank(OFFICE);
        accounts.actFor("home", target, data, 1);
    }
}
