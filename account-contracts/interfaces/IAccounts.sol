// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

/// @title Contract accounts for people who have no wallet
/// @notice The vault knows people only as `msg.sender`. An account is that sender: a small contract that does what this
/// one tells it. Neither can be upgraded. Who is trusted for what:
/// - An unclaimed account is in the keeping of KEEPER_ROLE, which can give or cancel notice, withdraw, appeal and object
///   to a replacement for it, and can bind its first passkey, once. It confirms no drop and moves no reward.
/// - A claimed account obeys only its keys. No role can add a key to it, remove one, or sign for it.
/// - Anyone may relay a signed call, and may claim an expired hold or a refund for any account.
/// - The cash desk pays into any account's deposit or debt, and takes back what has left the vault when it is paid out.
///   Deposit money leaves an account in no other way.
/// - An account sends a fraud verdict only with the signature of a second person, who has OFFICER_ROLE.
/// - The admin grants these roles, and has no other power here.
/// @dev A key is 64 bytes for a passkey (the x and y of a P-256 point) or 20 bytes for a wallet. A signature is
/// `abi.encode(bytes key, bytes proof)`. A passkey's proof is the ABI encoding of the fields of OpenZeppelin's
/// `WebAuthnAuth`, with the digest as the challenge and the user verified. A wallet's is what ERC-1271 or ECDSA takes.
/// Digests are EIP-712's, in the domain "Muhur Accounts", version "1".
interface IAccounts {
    /// @param target The vault, the rewards contract, the reward token, or this contract for `addKey` and `removeKey`.
    /// @param nonce Any number that the account has not used. Calls need not arrive in order.
    /// @param deadline The last second at which the call can be made.
    struct Call {
        address account;
        address target;
        bytes data;
        uint256 nonce;
        uint256 deadline;
    }

    event AccountCreated(address indexed account);
    event AccountClaimed(address indexed account, address keeper);
    event KeyAdded(address indexed account, bytes key);
    event KeyRemoved(address indexed account, bytes key);
    /// @param officer Who gave the second signature, or zero.
    event Executed(address indexed account, address target, bytes4 selector, uint256 nonce, address officer);
    event KeeperActed(address indexed account, address keeper, bytes4 selector, uint256 nonce);

    error AlreadyClaimed();
    error CallNotAllowed();
    error InvalidKey();
    error InvalidSignature();
    error KeyAlreadyAdded();
    error LastKey();
    error NoSuchKey();
    error NonceAlreadyUsed(uint256 nonce);
    error NotAnAccount();
    error NotTheCashDesk();
    error SecondOfficerNeeded();
    error SignatureExpired();
    error ZeroAddress();

    /* OPENING */

    /// @notice Binds a subscriber's first passkey. From then on, the keeper has no power over the account.
    function claim(bytes32 id, bytes calldata passkey) external;

    /// @notice Creates the account whose address follows from its first key, so that no role is ever trusted with it.
    /// Staff have such accounts. Anyone may call this.
    function openFor(bytes calldata key) external returns (address account);

    /* ACTING */

    /// @notice Makes a call that one of the account's keys has signed, as `callDigest` gives it.
    function execute(Call calldata call, bytes calldata signature) external;

    /// @notice The same, with a second signature over the same digest, which a fraud verdict needs.
    /// @param officer A wallet or an account with OFFICER_ROLE. Neither of the two may be a key of the other, or sign
    /// with a key that the other has.
    function executeCountersigned(
        Call calldata call,
        bytes calldata signature,
        address officer,
        bytes calldata countersignature
    ) external;

    /// @notice The keeper acts for an unclaimed account.
    function actFor(bytes32 id, address target, bytes calldata data, uint256 nonce) external;

    function claimHoldFor(bytes32 id) external;

    function claimRefundFor(bytes32 id) external;

    /* KEYS */

    /// @notice Only an account can call this, so it needs a signed call.
    function addKey(bytes calldata key) external;

    /// @notice Only an account can call this. Its last key stays, or the keeper would have the account again.
    function removeKey(bytes calldata key) external;

    /* FOR THE CASH DESK */

    /// @notice Moves tokens that the account holds into its deposit, or pays its debt with them.
    function payIn(bytes32 id, uint256 amount, bool isDebt) external;

    /// @notice Moves tokens that the account holds to the cash desk.
    function surrender(address account, uint256 amount) external;

    /* VIEWS */

    /// @notice A subscriber's account. The address is known before the account is created, which happens when needed.
    function addressOf(bytes32 id) external view returns (address);

    /// @notice The account that `openFor(key)` creates.
    function addressFor(bytes calldata key) external view returns (address);

    /// @notice Zero while the account is unclaimed.
    function keyCount(address account) external view returns (uint256);

    function hasKey(address account, bytes calldata key) external view returns (bool);

    function nonceUsed(address account, uint256 nonce) external view returns (bool);

    /// @notice The digest of `Call(address account,address target,bytes data,uint256 nonce,uint256 deadline,uint256
    /// inspectionId)`. For a verdict, `inspectionId` is the home's open inspection, so that a signature cannot be kept
    /// for a later one. For any other call it is zero.
    function callDigest(Call calldata call) external view returns (bytes32);

    /// @notice The digest of `Message(address account,bytes32 hash)`, which a key signs to make its account stand by
    /// `hash` under ERC-1271. It names the account, since one passkey can hold several.
    function messageDigest(address account, bytes32 hash) external view returns (bytes32);

    function isValidSignatureOf(address account, bytes32 hash, bytes calldata signature) external view returns (bool);
}
