// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IDepositVault} from "contracts/IDepositVault.sol";

import {IRoles, create} from "../fixtures/Shipped.sol";
import {vm} from "../fixtures/Vm.sol";

/// @notice The released vault, with one citizen whose record a proof can set to anything.
abstract contract AnyVault {
    address internal constant USER = address(0xC171);
    uint256 internal constant LIRA = 1e18;
    uint256 private constant ACCOUNTS_SLOT = 13;

    IDepositVault internal vault;

    function setUp() public {
        address token = create("TestLira", "");
        vault = IDepositVault(create("DepositVault", abi.encode(this, token, address(1), address(2))));
        IRoles(address(vault)).grantRole(keccak256("AI_VERIFIER_ROLE"), address(this));
    }

    /// @dev Writes the vault's storage, and checks that the vault reads back what was meant.
    function _setRecord(uint256 deposit, uint256 held, uint64 claimableAt, bool isBarred, bool isConfirmed) internal {
        uint256 slot = uint256(keccak256(abi.encode(USER, ACCOUNTS_SLOT)));
        uint256 packed = claimableAt | (isBarred ? 1 << 192 : 0) | (isConfirmed ? 1 << 200 : 0);
        vm.store(address(vault), bytes32(slot), bytes32(deposit));
        vm.store(address(vault), bytes32(slot + 1), bytes32(held));
        vm.store(address(vault), bytes32(slot + 4), bytes32(packed));

        IDepositVault.Standing memory read = vault.standing(USER);
        assert(read.deposit == deposit && read.held == held && read.holdClaimableAt == claimableAt);
        assert(read.holdsBarred == isBarred && read.anomalyConfirmed == isConfirmed);
    }
}
