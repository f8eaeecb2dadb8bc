// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {IPersons} from "./interfaces/IPersons.sol";

/// @notice Documented in IPersons.
/// @dev A person is known by their first wallet, and all state is stored under it. A replacement only points the new
/// wallet there, so it can leave nothing behind.
abstract contract Persons is IPersons {
    mapping(address wallet => address) public replacedBy;
    mapping(address wallet => address) private _firstWallet;

    /// @dev The person behind a wallet, retired or not.
    function _person(address wallet) internal view returns (address) {
        address first = _firstWallet[wallet];
        return first == address(0) ? wallet : first;
    }

    /// @dev The key to write a wallet's state under.
    function _writeKey(address wallet) internal view returns (address) {
        if (wallet == address(0)) revert ZeroAddress();
        if (replacedBy[wallet] != address(0)) revert WalletRetired(wallet, replacedBy[wallet]);
        return _person(wallet);
    }

    /// @dev The key to read a wallet's state from. Nothing is ever written under zero.
    function _readKey(address wallet) internal view returns (address) {
        return replacedBy[wallet] == address(0) ? _person(wallet) : address(0);
    }

    function _requireSuccessor(address oldWallet, address newWallet) internal view {
        if (newWallet == oldWallet || _writeKey(newWallet) != newWallet || _hasRecord(newWallet)) {
            revert WalletInUse(newWallet);
        }
    }

    function _replaceWallet(address oldWallet, address newWallet) internal {
        _requireSuccessor(oldWallet, newWallet);

        _firstWallet[newWallet] = _writeKey(oldWallet);
        replacedBy[oldWallet] = newWallet;
        emit WalletReplaced(oldWallet, newWallet);
    }

    /// @dev Whether a wallet has state of its own that taking over from another would bury.
    function _hasRecord(address wallet) internal view virtual returns (bool);
}
