// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAccounts} from "accounts-api/IAccounts.sol";
import {IDepositVault} from "contracts/IDepositVault.sol";

import {IAccount} from "../fixtures/Shipped.sol";
import {Signers} from "../fixtures/Signers.sol";
import {Town} from "../fixtures/Town.sol";
import {vm} from "../fixtures/Vm.sol";

contract SignaturesTest is Town {
    uint256 private constant HOLDER = 0xA11CE;
    bytes private constant NOTICE = abi.encodePacked(IDepositVault.giveNotice.selector);

    address private home;
    /// @dev Another subscription, held by the same passkey.
    address private shop;

    function setUp() public {
        _deploy(true);
        (home, shop) = (_payIn("home", 500 * lira), _payIn("shop", 500 * lira));
        _claim("home", HOLDER);
        _claim("shop", HOLDER);
    }

    function test_anyoneRelaysASignedCallOnce(address relayer, uint256 nonce, uint32 life) public {
        IAccounts.Call memory call = IAccounts.Call(home, address(vault), NOTICE, nonce, block.timestamp + life);
        bytes memory signature = _signed(call, HOLDER);
        vm.warp(call.deadline);

        vm.prank(relayer);
        accounts.execute(call, signature);

        require(vault.standing(home).noticeGivenAt == block.timestamp && accounts.nonceUsed(home, nonce));
        _refuses(call, signature, IAccounts.NonceAlreadyUsed.selector);
    }

    function test_aSignatureEndsAtItsDeadline(uint32 late) public {
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        vm.warp(call.deadline + 1 + late);
        _refuses(call, _signed(call, HOLDER), IAccounts.SignatureExpired.selector);
    }

    function test_aSignatureCoversEveryField(uint8 field, uint64 change) public {
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        bytes memory signature = _signed(call, HOLDER);

        if (field % 5 == 0) call.account = shop;
        if (field % 5 == 1) call.target = rewards;
        if (field % 5 == 2) call.data = abi.encodePacked(NOTICE, change);
        if (field % 5 == 3) call.nonce += uint256(change) + 1;
        if (field % 5 == 4) call.deadline += uint256(change) + 1;

        _refuses(call, signature, IAccounts.InvalidSignature.selector);
    }

    function test_aSignatureIsForOneChain(uint32 chain) public {
        vm.assume(chain != block.chainid);
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        bytes memory signature = _signed(call, HOLDER);

        vm.chainId(chain);
        _refuses(call, signature, IAccounts.InvalidSignature.selector);
    }

    function test_aDigestIsForOneDeployment() public {
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        IAccounts other = _newAccounts(true);
        require(other.callDigest(call) != accounts.callDigest(call));
        require(other.messageDigest(home, 0) != accounts.messageDigest(home, 0));
    }

    function test_noOtherKeySigns(uint128 secret) public {
        vm.assume(secret != 0 && secret != HOLDER);
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        bytes32 digest = accounts.callDigest(call);
        bytes memory posing = abi.encode(Signers.passkey(HOLDER), Signers.assertion(secret, digest, Signers.VERIFIED));

        _refuses(call, Signers.byPasskey(secret, digest), IAccounts.InvalidSignature.selector);
        _refuses(call, Signers.byWallet(secret, digest), IAccounts.InvalidSignature.selector);
        _refuses(call, posing, IAccounts.InvalidSignature.selector);
    }

    function test_arbitraryBytesAreNoSignature(bytes calldata noise) public {
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        bytes memory asProof = abi.encode(Signers.passkey(HOLDER), noise);
        require(!_succeeds(OFFICE, address(accounts), abi.encodeCall(IAccounts.execute, (call, noise))));
        require(!_succeeds(OFFICE, address(accounts), abi.encodeCall(IAccounts.execute, (call, asProof))));
    }

    function test_aPasskeySignsOnlyBehindItsScreenLock(bytes1 flags) public {
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        bytes memory proof = Signers.assertion(HOLDER, accounts.callDigest(call), flags & ~bytes1(0x04));
        _refuses(call, abi.encode(Signers.passkey(HOLDER), proof), IAccounts.InvalidSignature.selector);
    }

    function test_aMessageIsSignedForOneAccount(bytes32 hash) public view {
        bytes memory signature = Signers.byPasskey(HOLDER, accounts.messageDigest(home, hash));
        require(IAccount(home).isValidSignature(hash, signature) == IAccount.isValidSignature.selector);
        require(IAccount(shop).isValidSignature(hash, signature) == 0);
        require(IAccount(home).isValidSignature(~hash, signature) == 0);
    }

    function test_aSignedMessageIsNoCall() public {
        IAccounts.Call memory call = _call(home, address(vault), NOTICE);
        bytes memory signature = Signers.byPasskey(HOLDER, accounts.messageDigest(home, accounts.callDigest(call)));
        _refuses(call, signature, IAccounts.InvalidSignature.selector);
    }

    function test_anAccountCallsOnlyOurContracts(address target, bytes calldata data) public {
        vm.assume(target != address(vault) && target != rewards && target != rewardToken && target != address(accounts));
        address[3] memory targets = [target, address(token), address(desk)];
        for (uint256 i; i < targets.length; ++i) {
            IAccounts.Call memory call = _call(home, targets[i], data);
            _refuses(call, _signed(call, HOLDER), IAccounts.CallNotAllowed.selector);
        }
    }
}
