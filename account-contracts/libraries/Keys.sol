// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {P256} from "openzeppelin-cancun/utils/cryptography/P256.sol";
import {SignatureChecker} from "openzeppelin-cancun/utils/cryptography/SignatureChecker.sol";
import {WebAuthn} from "openzeppelin-cancun/utils/cryptography/WebAuthn.sol";

/// @notice The two kinds of key that an account can have. IAccounts describes their encoding.
library Keys {
    function isPasskey(bytes memory key) internal pure returns (bool) {
        if (key.length != 64) return false;
        (bytes32 x, bytes32 y) = abi.decode(key, (bytes32, bytes32));
        return P256.isValidPublicKey(x, y);
    }

    function isWallet(bytes memory key) internal pure returns (bool) {
        return key.length == 20 && bytes20(key) != 0;
    }

    /// @dev `key` is one of the two kinds. A proof that is not even well encoded reverts.
    function hasSigned(bytes memory key, bytes32 digest, bytes memory proof) internal view returns (bool) {
        if (isWallet(key)) return SignatureChecker.isValidSignatureNow(address(bytes20(key)), digest, proof);

        (bytes32 x, bytes32 y) = abi.decode(key, (bytes32, bytes32));
        // A struct with a dynamic field is encoded as its fields, after one word that says where they start.
        WebAuthn.WebAuthnAuth memory auth =
            abi.decode(bytes.concat(bytes32(uint256(32)), proof), (WebAuthn.WebAuthnAuth));
        return WebAuthn.verify(abi.encode(digest), auth, x, y);
    }
}
