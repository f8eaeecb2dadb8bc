// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {ILedger} from "./interfaces/ILedger.sol";
import {Consistency} from "./libraries/Consistency.sol";

/// @notice Documented in ILedger.
contract Ledger is ILedger, AccessControl {
    struct Checkpoint {
        bytes32 root;
        uint64 size;
        uint64 timestamp;
    }

    struct Epoch {
        uint256 openedAt;
        string reason;
    }

    struct Anchor {
        bytes32 hash;
        uint256 timestamp;
    }

    bytes32 public constant SEALER_ROLE = keccak256("SEALER_ROLE");
    bytes32 public constant POLICY_ROLE = keccak256("POLICY_ROLE");

    uint256 public immutable deployedAtBlock = block.number;
    uint256 public currentEpoch;

    mapping(uint256 epoch => Epoch) private _epochs;
    mapping(uint256 epoch => Checkpoint[]) private _checkpoints;
    mapping(uint256 epoch => mapping(string name => mapping(uint256 version => Anchor))) private _anchors;
    mapping(string name => address) private _addresses;
    string[] private _names;

    constructor(address admin) {
        if (admin == address(0)) revert NoAdmin();
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _epochs[0].openedAt = block.timestamp;
        emit EpochOpened(0, "");
    }

    /* RECORDING */

    function checkpoint(uint256 epoch, uint256 size, bytes32 root, bytes32[] calldata proof)
        external
        onlyRole(SEALER_ROLE)
    {
        if (epoch != currentEpoch) revert NotCurrentEpoch(currentEpoch);
        if (root == 0) revert EmptyHash();
        (uint256 latestSize, bytes32 latestRoot) = latest(epoch);
        if (size <= latestSize) revert SizeNotLarger(latestSize);
        bool extendsLatest =
            latestSize == 0 ? proof.length == 0 : verifyConsistency(latestSize, size, latestRoot, root, proof);
        if (!extendsLatest) revert InconsistentRoot();

        _checkpoints[epoch].push(Checkpoint(root, SafeCast.toUint64(size), uint64(block.timestamp)));
        emit Checkpointed(epoch, size, root);
    }

    function openEpoch(string calldata reason) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (bytes(reason).length == 0) revert EmptyText();

        uint256 epoch = ++currentEpoch;
        _epochs[epoch] = Epoch(block.timestamp, reason);
        emit EpochOpened(epoch, reason);
    }

    function anchorPolicy(uint256 epoch, string calldata name, uint256 version, bytes32 hash)
        external
        onlyRole(POLICY_ROLE)
    {
        if (epoch != currentEpoch) revert NotCurrentEpoch(currentEpoch);
        if (bytes(name).length == 0) revert EmptyText();
        if (hash == 0) revert EmptyHash();
        Anchor storage anchor = _anchors[epoch][name][version];
        if (anchor.hash != 0) revert AlreadyAnchored(anchor.hash);

        anchor.hash = hash;
        anchor.timestamp = block.timestamp;
        emit PolicyAnchored(epoch, name, version, hash);
    }

    function register(string calldata name, address contractAddress) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (bytes(name).length == 0) revert EmptyText();
        if (contractAddress.code.length == 0) revert NotAContract(contractAddress);
        if (_addresses[name] != address(0)) revert AlreadyRegistered(_addresses[name]);

        _addresses[name] = contractAddress;
        _names.push(name);
        emit ContractRegistered(name, contractAddress);
    }

    /* VIEWS */

    function epochAt(uint256 epoch) external view returns (uint256 openedAt, string memory reason) {
        if (epoch > currentEpoch) revert NoSuchEpoch();
        return (_epochs[epoch].openedAt, _epochs[epoch].reason);
    }

    function latest(uint256 epoch) public view returns (uint256 size, bytes32 root) {
        uint256 count = _checkpoints[epoch].length;
        if (count != 0) (size, root,) = checkpointAt(epoch, count - 1);
    }

    function rootAt(uint256 epoch, uint256 size) external view returns (bytes32 root) {
        (root,) = _find(epoch, size);
    }

    function sealedAt(uint256 epoch, uint256 size) external view returns (uint256 timestamp) {
        (, timestamp) = _find(epoch, size);
    }

    function checkpointCount(uint256 epoch) external view returns (uint256) {
        return _checkpoints[epoch].length;
    }

    function checkpointAt(uint256 epoch, uint256 index)
        public
        view
        returns (uint256 size, bytes32 root, uint256 timestamp)
    {
        if (index >= _checkpoints[epoch].length) revert NoSuchCheckpoint();
        Checkpoint storage found = _checkpoints[epoch][index];
        return (found.size, found.root, found.timestamp);
    }

    function policyAnchor(uint256 epoch, string calldata name, uint256 version) external view returns (bytes32) {
        return _anchors[epoch][name][version].hash;
    }

    function policyAnchoredAt(uint256 epoch, string calldata name, uint256 version) external view returns (uint256) {
        return _anchors[epoch][name][version].timestamp;
    }

    function registered() external view returns (string[] memory names, address[] memory addresses) {
        names = _names;
        addresses = new address[](names.length);
        for (uint256 i; i < names.length; ++i) {
            addresses[i] = _addresses[names[i]];
        }
    }

    function verifyConsistency(uint256 size1, uint256 size2, bytes32 root1, bytes32 root2, bytes32[] calldata proof)
        public
        pure
        returns (bool)
    {
        return Consistency.verify(size1, size2, root1, root2, proof);
    }

    /// @dev Sizes only grow, so a binary search saves every checkpoint the storage of an index.
    function _find(uint256 epoch, uint256 size) private view returns (bytes32 root, uint256 timestamp) {
        Checkpoint[] storage checkpoints = _checkpoints[epoch];
        uint256 low = 0;
        uint256 high = checkpoints.length;
        while (low < high) {
            uint256 middle = (low + high) / 2;
            Checkpoint storage found = checkpoints[middle];
            if (found.size < size) low = middle + 1;
            else if (found.size > size) high = middle;
            else return (found.root, found.timestamp);
        }
    }
}
