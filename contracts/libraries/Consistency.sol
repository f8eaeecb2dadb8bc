// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

/// @notice Consistency proofs of RFC 6962 trees, checked by the algorithm of RFC 9162, section 2.1.4.2.
library Consistency {
    function verify(uint256 size1, uint256 size2, bytes32 root1, bytes32 root2, bytes32[] calldata proof)
        internal
        pure
        returns (bool)
    {
        if (size1 == 0 || size1 > size2) return false;
        if (size1 == size2) return proof.length == 0 && root1 == root2;
        if (proof.length == 0) return false;

        // A first tree whose size is a power of two is itself a node of the second, so the proof leaves it out.
        uint256 next = size1 & (size1 - 1) == 0 ? 0 : 1;
        bytes32 hash1 = next == 0 ? root1 : proof[0];
        bytes32 hash2 = hash1;

        // The positions of each tree's last node, on the level being climbed.
        uint256 last1 = size1 - 1;
        uint256 last2 = size2 - 1;
        while (last1 & 1 == 1) (last1, last2) = (last1 >> 1, last2 >> 1);

        for (; next < proof.length; ++next) {
            if (last2 == 0) return false;
            bytes32 sibling = proof[next];
            if (last1 & 1 == 1 || last1 == last2) {
                hash1 = _node(sibling, hash1);
                hash2 = _node(sibling, hash2);
                while (last1 & 1 == 0 && last1 != 0) (last1, last2) = (last1 >> 1, last2 >> 1);
            } else {
                hash2 = _node(hash2, sibling);
            }
            (last1, last2) = (last1 >> 1, last2 >> 1);
        }
        return last2 == 0 && hash1 == root1 && hash2 == root2;
    }

    function _node(bytes32 left, bytes32 right) private pure returns (bytes32) {
        return sha256(abi.encodePacked(bytes1(0x01), left, right));
    }
}
