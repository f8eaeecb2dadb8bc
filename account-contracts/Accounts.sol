// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {AccessControl} from "openzeppelin-cancun/access/AccessControl.sol";
import {Clones} from "openzeppelin-cancun/proxy/Clones.sol";
import {IERC20} from "openzeppelin-cancun/token/ERC20/IERC20.sol";
import {EIP712} from "openzeppelin-cancun/utils/cryptography/EIP712.sol";
import {SignatureChecker} from "openzeppelin-cancun/utils/cryptography/SignatureChecker.sol";

import {IDepositVault} from "../contracts/interfaces/IDepositVault.sol";
import {IRecyclingRewards} from "../contracts/interfaces/IRecyclingRewards.sol";
import {Account} from "./Account.sol";
import {CashDesk} from "./CashDesk.sol";
import {IAccounts} from "./interfaces/IAccounts.sol";
import {Keys} from "./libraries/Keys.sol";

/// @notice Documented in IAccounts.
contract Accounts is IAccounts, AccessControl, EIP712 {
    using Keys for bytes;

    /// @param office The first keeper and cashier.
    /// @param token The vault's.
    /// @param dailyCap The cash desk's first, in token units.
    struct Setup {
        address admin;
        address office;
        address vault;
        address rewards;
        address rewardToken;
        IERC20 token;
        bool mintsReceipts;
        uint256 dailyCap;
    }

    bytes32 public constant KEEPER_ROLE = keccak256("KEEPER_ROLE");
    bytes32 public constant OFFICER_ROLE = keccak256("OFFICER_ROLE");

    bytes32 private constant CALL_TYPEHASH =
        keccak256("Call(address account,address target,bytes data,uint256 nonce,uint256 deadline,uint256 inspectionId)");
    bytes32 private constant MESSAGE_TYPEHASH = keccak256("Message(address account,bytes32 hash)");
    /// @dev An ERC-1167 clone's code, before and after the address of its implementation.
    bytes10 private constant CLONE_START = 0x363d3d373d3d3d363d73;
    bytes15 private constant CLONE_END = 0x5af43d82803e903d91602b57fd5bf3;

    uint256 public immutable deployedAtBlock = block.number;
    address public immutable implementation = address(new Account());
    address public immutable cashDesk;
    address public immutable vault;
    address public immutable rewards;
    address public immutable rewardToken;
    IERC20 public immutable token;

    mapping(address account => uint256) public keyCount;
    mapping(address account => mapping(uint256 nonce => bool)) public nonceUsed;
    mapping(address account => mapping(bytes32 keyHash => bool)) private _keys;

    modifier onlyCashDesk() {
        if (msg.sender != cashDesk) revert NotTheCashDesk();
        _;
    }

    constructor(Setup memory setup) EIP712("Muhur Accounts", "1") {
        if (setup.admin == address(0) || setup.office == address(0)) revert ZeroAddress();
        vault = setup.vault;
        rewards = setup.rewards;
        rewardToken = setup.rewardToken;
        token = setup.token;

        _grantRole(DEFAULT_ADMIN_ROLE, setup.admin);
        _grantRole(KEEPER_ROLE, setup.office);
        cashDesk = address(new CashDesk(setup.admin, setup.office, setup.token, setup.mintsReceipts, setup.dailyCap));
    }

    /* OPENING */

    function claim(bytes32 id, bytes calldata passkey) external onlyRole(KEEPER_ROLE) {
        if (!passkey.isPasskey()) revert InvalidKey();
        address account = _unclaimed(_saltOf(id));

        emit AccountClaimed(account, msg.sender);
        _addKey(account, passkey);
    }

    function openFor(bytes calldata key) external returns (address account) {
        account = _unclaimed(_saltFor(key));

        _addKey(account, key);
    }

    function _unclaimed(bytes32 salt) private returns (address account) {
        account = _created(salt);
        if (keyCount[account] != 0) revert AlreadyClaimed();
    }

    function _created(bytes32 salt) private returns (address account) {
        account = Clones.predictDeterministicAddress(implementation, salt);
        if (account.code.length == 0) emit AccountCreated(Clones.cloneDeterministic(implementation, salt));
    }

    /// @dev The two kinds of salt have different prefixes, so no id leads to an account of `openFor`.
    function _saltOf(bytes32 id) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(uint8(0), id));
    }

    function _saltFor(bytes calldata key) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(uint8(1), key));
    }

    /* ACTING */

    function execute(Call calldata call, bytes calldata signature) external {
        if (_isFraudVerdict(call)) revert SecondOfficerNeeded();
        _authorise(call, callDigest(call), signature);

        _execute(call, address(0));
    }

    function executeCountersigned(
        Call calldata call,
        bytes calldata signature,
        address officer,
        bytes calldata countersignature
    ) external {
        bytes32 digest = callDigest(call);
        bytes32 keyHash = _authorise(call, digest, signature);
        if (!hasRole(OFFICER_ROLE, officer) || _isSamePerson(call.account, keyHash, officer)) {
            revert SecondOfficerNeeded();
        }
        if (!SignatureChecker.isValidSignatureNow(officer, digest, countersignature)) revert InvalidSignature();
        // An officer's account signs with one of its keys, which must not be the inspector's either.
        if (keyCount[officer] != 0 && _keys[call.account][keccak256(abi.decode(countersignature, (bytes)))]) {
            revert SecondOfficerNeeded();
        }

        _execute(call, officer);
    }

    function actFor(bytes32 id, address target, bytes calldata data, uint256 nonce) external onlyRole(KEEPER_ROLE) {
        if (!_isForKeeper(target, bytes4(data))) revert CallNotAllowed();
        address account = _unclaimed(_saltOf(id));

        _useNonce(account, nonce);
        emit KeeperActed(account, msg.sender, bytes4(data), nonce);

        Account(account).forward(target, data);
    }

    function claimHoldFor(bytes32 id) external {
        Account(_created(_saltOf(id))).forward(vault, abi.encodeCall(IDepositVault.claimHold, ()));
    }

    function claimRefundFor(bytes32 id) external {
        Account(_created(_saltOf(id))).forward(vault, abi.encodeCall(IDepositVault.claimRefund, ()));
    }

    function _authorise(Call calldata call, bytes32 digest, bytes calldata signature)
        private
        view
        returns (bytes32 keyHash)
    {
        if (!_isForHolder(call.target, bytes4(call.data))) revert CallNotAllowed();
        if (block.timestamp > call.deadline) revert SignatureExpired();
        keyHash = _signingKey(call.account, digest, signature);
        if (keyHash == 0) revert InvalidSignature();
    }

    function _isSamePerson(address account, bytes32 signingKey, address officer) private view returns (bool) {
        return officer == account || _keys[officer][signingKey] || _keys[officer][keccak256(abi.encodePacked(account))]
            || _keys[account][keccak256(abi.encodePacked(officer))];
    }

    function _execute(Call calldata call, address officer) private {
        _useNonce(call.account, call.nonce);
        emit Executed(call.account, call.target, bytes4(call.data), call.nonce, officer);

        Account(call.account).forward(call.target, call.data);
    }

    function _useNonce(address account, uint256 nonce) private {
        if (nonceUsed[account][nonce]) revert NonceAlreadyUsed(nonce);
        nonceUsed[account][nonce] = true;
    }

    /// @dev Never the deposit token, so that no signature can send deposit money elsewhere.
    function _isForHolder(address target, bytes4 selector) private view returns (bool) {
        if (target == address(this)) return selector == this.addKey.selector || selector == this.removeKey.selector;
        return target != address(token) && (target == vault || target == rewards || target == rewardToken);
    }

    function _isForKeeper(address target, bytes4 selector) private view returns (bool) {
        if (target == rewards) return selector == IRecyclingRewards.appealBan.selector;
        return target == vault
            && (selector == IDepositVault.giveNotice.selector
                || selector == IDepositVault.cancelNotice.selector
                || selector == IDepositVault.withdraw.selector
                || selector == IDepositVault.appealVerdict.selector
                || selector == IDepositVault.cancelReplacement.selector);
    }

    function _isVerdict(Call calldata call) private view returns (bool) {
        bytes4 selector = bytes4(call.data);
        return call.target == vault
            && (selector == IDepositVault.fullSlash.selector
                || selector == IDepositVault.recordPhysicalInspectionFull.selector);
    }

    function _isFraudVerdict(Call calldata call) private view returns (bool isFraud) {
        if (!_isVerdict(call)) return false;
        if (bytes4(call.data) == IDepositVault.fullSlash.selector) return true;
        (, isFraud) = abi.decode(call.data[4:], (address, bool));
    }

    /* KEYS */

    function addKey(bytes calldata key) external {
        if (keyCount[msg.sender] == 0) revert NotAnAccount();

        _addKey(msg.sender, key);
    }

    function removeKey(bytes calldata key) external {
        if (!_keys[msg.sender][keccak256(key)]) revert NoSuchKey();
        if (keyCount[msg.sender] < 2) revert LastKey();

        delete _keys[msg.sender][keccak256(key)];
        keyCount[msg.sender] -= 1;
        emit KeyRemoved(msg.sender, key);
    }

    function _addKey(address account, bytes calldata key) private {
        if (!key.isPasskey() && !key.isWallet()) revert InvalidKey();
        if (_keys[account][keccak256(key)]) revert KeyAlreadyAdded();

        _keys[account][keccak256(key)] = true;
        keyCount[account] += 1;
        emit KeyAdded(account, key);
    }

    /// @dev The hash of the account's key that signed the digest, or zero if none did.
    function _signingKey(address account, bytes32 digest, bytes calldata signature) private view returns (bytes32) {
        (bytes memory key, bytes memory proof) = abi.decode(signature, (bytes, bytes));
        bytes32 keyHash = keccak256(key);
        return _keys[account][keyHash] && key.hasSigned(digest, proof) ? keyHash : bytes32(0);
    }

    /* FOR THE CASH DESK */

    function payIn(bytes32 id, uint256 amount, bool isDebt) external onlyCashDesk {
        Account account = Account(_created(_saltOf(id)));
        bytes4 selector = isDebt ? IDepositVault.payDebt.selector : IDepositVault.deposit.selector;

        if (token.allowance(address(account), vault) < amount) account.allow(token, vault, amount);
        account.forward(vault, abi.encodeWithSelector(selector, amount));
    }

    function surrender(address account, uint256 amount) external onlyCashDesk {
        // Having code is not enough: a wallet contract may accept any call, and send nothing.
        if (account.codehash != keccak256(abi.encodePacked(CLONE_START, implementation, CLONE_END))) {
            revert NotAnAccount();
        }

        Account(account).send(token, cashDesk, amount);
    }

    /* VIEWS */

    function addressOf(bytes32 id) external view returns (address) {
        return Clones.predictDeterministicAddress(implementation, _saltOf(id));
    }

    function addressFor(bytes calldata key) external view returns (address) {
        return Clones.predictDeterministicAddress(implementation, _saltFor(key));
    }

    function hasKey(address account, bytes calldata key) external view returns (bool) {
        return _keys[account][keccak256(key)];
    }

    function callDigest(Call calldata call) public view returns (bytes32) {
        uint256 inspectionId =
            _isVerdict(call) ? IDepositVault(vault).standing(abi.decode(call.data[4:], (address))).inspectionId : 0;
        return _hashTypedDataV4(
            keccak256(
                abi.encode(
                    CALL_TYPEHASH,
                    call.account,
                    call.target,
                    keccak256(call.data),
                    call.nonce,
                    call.deadline,
                    inspectionId
                )
            )
        );
    }

    function messageDigest(address account, bytes32 hash) public view returns (bytes32) {
        return _hashTypedDataV4(keccak256(abi.encode(MESSAGE_TYPEHASH, account, hash)));
    }

    function isValidSignatureOf(address account, bytes32 hash, bytes calldata signature) external view returns (bool) {
        return _signingKey(account, messageDigest(account, hash), signature) != 0;
    }
}
