// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IAccounts} from "accounts-api/IAccounts.sol";
import {ICashDesk} from "accounts-api/ICashDesk.sol";
import {IReceipt} from "accounts-api/IReceipt.sol";
import {IDepositVault} from "contracts/IDepositVault.sol";

import {IToken} from "../fixtures/Shipped.sol";
import {Town} from "../fixtures/Town.sol";
import {vm} from "../fixtures/Vm.sol";

address constant WALLET = address(0xCAFE);

contract ReceiptsTest is Town {
    function setUp() public {
        _deploy(true);
    }

    function test_aPaymentIsRecordedOnce(bytes32 payment, uint16 extra) public {
        uint256 amount = 100 * lira + extra;
        vm.prank(OFFICE);
        desk.payIn(payment, "home", amount, false);
        require(vault.deposits(accounts.addressOf("home")) == amount && token.totalSupply() == amount);

        _isRefused(
            abi.encodeCall(ICashDesk.payIn, (payment, "shop", amount, false)), ICashDesk.AlreadyRecorded.selector
        );
        _isRefused(abi.encodeCall(ICashDesk.credit, (payment, WALLET, amount)), ICashDesk.AlreadyRecorded.selector);
    }

    function test_aPaymentThatTheVaultRefusesLeavesNoTrace(uint16 short, bool isDebt) public {
        uint256 amount = 1 + short % (100 * lira - 1);
        require(!_succeeds(OFFICE, address(desk), abi.encodeCall(ICashDesk.payIn, ("payment", "home", amount, isDebt))));
        require(!desk.recorded("payment") && token.totalSupply() == 0 && desk.leftToday() == dailyCap);
    }

    function test_theCapHoldsUntilMidnight(uint256 first) public {
        first = 1 + first % dailyCap;
        _credit(first);
        uint256 midnight = (block.timestamp / 1 days + 1) * 1 days;
        vm.warp(midnight - 1);
        bytes memory tooMuch = abi.encodeCall(ICashDesk.credit, ("payment", WALLET, dailyCap - first + 1));
        _isRefused(tooMuch, ICashDesk.DailyCapExceeded.selector);

        vm.warp(midnight);
        _credit(dailyCap);
        desk.setDailyCap(first - 1);
        require(desk.leftToday() == 0);
    }

    function test_onlyTheCashierRecordsAndOnlyTheAdminSets(address sender) public {
        vm.assume(sender != OFFICE && sender != address(this) && sender != address(desk));
        _credit(lira);
        require(!_succeeds(sender, address(desk), abi.encodeCall(ICashDesk.payIn, ("a", "home", 100 * lira, false))));
        require(!_succeeds(sender, address(desk), abi.encodeCall(ICashDesk.credit, ("a", sender, lira))));
        require(!_succeeds(sender, address(desk), abi.encodeCall(ICashDesk.payOut, ("a", WALLET, lira))));
        require(!_succeeds(OFFICE, address(desk), abi.encodeCall(ICashDesk.setDailyCap, type(uint256).max)));
        require(!_succeeds(sender, address(token), abi.encodeCall(IReceipt.issue, (WALLET, lira))));
        require(!_succeeds(sender, address(token), abi.encodeCall(IReceipt.redeem, (WALLET, lira))));
        require(!_succeeds(address(this), address(token), abi.encodeCall(IReceipt.bind, (WALLET, WALLET))));
    }

    function test_aReceiptIsNoMeansOfPayment(address other, uint16 amount) public {
        _credit(1000 * lira);
        require(!_succeeds(WALLET, address(token), abi.encodeCall(IToken.transfer, (other, amount))));
        vm.assume(other != address(vault));
        _succeeds(WALLET, address(token), abi.encodeCall(IToken.approve, (other, amount)));
        require(!_succeeds(other, address(token), abi.encodeCall(IToken.transferFrom, (WALLET, other, amount))));
    }

    function test_whatIsInTheVaultCannotBePaidOut() public {
        address home = _payIn("home", 500 * lira);
        _isRefused(abi.encodeCall(ICashDesk.payOut, ("a", address(vault), 1)), IReceipt.HeldByTheVault.selector);
        _isRefused(abi.encodeCall(ICashDesk.credit, ("a", address(vault), 1)), IReceipt.HeldByTheVault.selector);
        require(!_succeeds(OFFICE, address(desk), abi.encodeCall(ICashDesk.payOut, ("a", home, 1))));
    }

    function test_whatHasLeftTheVaultCanOnlyBePaidOut() public {
        _credit(500 * lira);
        require(_succeeds(WALLET, address(vault), abi.encodeCall(IDepositVault.deposit, 500 * lira)));
        require(_succeeds(WALLET, address(vault), abi.encodeCall(IDepositVault.giveNotice, ())));
        vm.warp(block.timestamp + 30 days);
        require(_succeeds(WALLET, address(vault), abi.encodeCall(IDepositVault.withdraw, ())));

        vm.expectPartialRevert(IToken.AwaitsPayout.selector);
        vm.prank(WALLET);
        vault.deposit(500 * lira);
        vm.prank(OFFICE);
        desk.payOut("payout", WALLET, 500 * lira);
        require(token.totalSupply() == 0 && desk.moneyOut() == 500 * lira);
    }

    function _credit(uint256 amount) private {
        vm.prank(OFFICE);
        desk.credit(bytes32(_fresh()), WALLET, amount);
    }

    function _isRefused(bytes memory data, bytes4 cause) private {
        vm.prank(OFFICE);
        (bool success, bytes memory answer) = address(desk).call(data);
        require(!success && bytes4(answer) == cause);
    }
}

contract FloatTest is Town {
    function setUp() public {
        _deploy(false);
        token.mint(address(desk), 500 * lira);
    }

    function test_aPaymentNeedsTheFloat(uint64 beyond) public {
        vm.expectPartialRevert(ICashDesk.FloatTooLow.selector);
        vm.prank(OFFICE);
        desk.payIn("payment", "home", 500 * lira + 1 + beyond, false);
    }

    function test_onlyTheAdminTakesTheFloatBack(address sender) public {
        vm.assume(sender != address(this));
        require(!_succeeds(sender, address(desk), abi.encodeCall(ICashDesk.withdrawFloat, (WALLET, lira))));
        desk.withdrawFloat(WALLET, lira);
        require(token.balanceOf(WALLET) == lira);
    }

    function test_aPayoutIsNotTakenFromAContractThatAcceptsAnyCall() public {
        vm.etch(WALLET, hex"00");
        vm.expectPartialRevert(IAccounts.NotAnAccount.selector);
        vm.prank(OFFICE);
        desk.payOut("payout", WALLET, lira);
    }
}
