// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

/// @title The public anchor of Mühür's append-only log
/// @notice Who is trusted for what:
/// - SEALER_ROLE extends the log. It cannot change what is sealed: each root must provably extend the last. It can
///   seal a root that nobody is able to extend, which only a new epoch mends.
/// - POLICY_ROLE anchors policy versions, each once in an epoch.
/// - The admin grants roles, registers contracts and opens epochs. It can change or remove nothing that is recorded.
interface ILedger {
    event Checkpointed(uint256 indexed epoch, uint256 size, bytes32 root);
    event EpochOpened(uint256 indexed epoch, string reason);
    event PolicyAnchored(uint256 indexed epoch, string name, uint256 version, bytes32 hash);
    // slither-disable-next-line unindexed-event-address
    event ContractRegistered(string name, address contractAddress);

    error AlreadyAnchored(bytes32 hash);
    error AlreadyRegistered(address contractAddress);
    error EmptyHash();
    error EmptyText();
    error InconsistentRoot();
    error NoAdmin();
    error NoSuchCheckpoint();
    error NoSuchEpoch();
    error NotAContract(address account);
    error NotCurrentEpoch(uint256 currentEpoch);
    error SizeNotLarger(uint256 latestSize);

    /// @notice Seals the first `size` entries of the current epoch. SEALER_ROLE.
    /// @param proof The RFC 6962 consistency proof from the latest checkpoint; empty for an epoch's first.
    function checkpoint(uint256 epoch, uint256 size, bytes32 root, bytes32[] calldata proof) external;

    /// @notice Starts an empty log, for when nobody can extend the latest root. Old epochs stay readable. Admin.
    function openEpoch(string calldata reason) external;

    /// @notice Records the hash of a policy version, once in the current epoch. POLICY_ROLE.
    function anchorPolicy(uint256 epoch, string calldata name, uint256 version, bytes32 hash) external;

    /// @notice Adds a contract to the register. A name is given once, so a successor needs a new one. Admin.
    function register(string calldata name, address contractAddress) external;

    /// @notice The epoch that takes checkpoints. The first is 0.
    function currentEpoch() external view returns (uint256);

    /// @notice When and why an epoch was opened. Epoch 0 has no reason.
    function epochAt(uint256 epoch) external view returns (uint256 openedAt, string memory reason);

    /// @notice The last checkpoint of an epoch, or zeros if it has none.
    function latest(uint256 epoch) external view returns (uint256 size, bytes32 root);

    /// @notice The root sealed at exactly this size, or zero.
    function rootAt(uint256 epoch, uint256 size) external view returns (bytes32);

    /// @notice The block time of the checkpoint at exactly this size, or zero.
    function sealedAt(uint256 epoch, uint256 size) external view returns (uint256);

    function checkpointCount(uint256 epoch) external view returns (uint256);

    /// @notice An epoch's checkpoints by position, in order of size.
    function checkpointAt(uint256 epoch, uint256 index)
        external
        view
        returns (uint256 size, bytes32 root, uint256 timestamp);

    /// @notice The anchored hash, or zero.
    function policyAnchor(uint256 epoch, string calldata name, uint256 version) external view returns (bytes32);

    /// @notice The block time of the anchor, or zero.
    function policyAnchoredAt(uint256 epoch, string calldata name, uint256 version) external view returns (uint256);

    /// @notice The register, oldest first.
    function registered() external view returns (string[] memory names, address[] memory addresses);

    /// @notice Where a reader of logs starts. The ledger is deployed before the other contracts of the product.
    function deployedAtBlock() external view returns (uint256);

    /// @notice Whether `proof` shows that the second tree extends the first. Nothing is proved from an empty tree.
    function verifyConsistency(uint256 size1, uint256 size2, bytes32 root1, bytes32 root2, bytes32[] calldata proof)
        external
        pure
        returns (bool);
}
