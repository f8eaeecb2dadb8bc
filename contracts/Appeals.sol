// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

import {Persons} from "./Persons.sol";
import {IAppeals} from "./interfaces/IAppeals.sol";

/// @notice Documented in IAppeals.
abstract contract Appeals is IAppeals, Persons {
    bytes32 public constant APPEALS_ROLE = keccak256("APPEALS_ROLE");

    uint64 public constant APPEAL_PERIOD = 30 days;
    uint64 public constant ANSWER_PERIOD = 60 days;

    /// @dev The reason given for an appeal that succeeded because nobody answered.
    string internal constant UNANSWERED = "unanswered";

    function _imposePenalty() internal view returns (Appeal memory) {
        uint64 end = _now() + APPEAL_PERIOD;
        return Appeal(AppealState.NotAppealed, msg.sender, end, 0, end);
    }

    function _fileAppeal(Appeal storage appeal) internal {
        if (appeal.state != AppealState.NotAppealed) revert NotAppealable();
        if (_now() >= appeal.appealBy) revert AppealTimeOver();

        appeal.state = AppealState.Pending;
        appeal.answerBy = _now() + ANSWER_PERIOD;
        appeal.finalAt = 0;
    }

    function _answerAppeal(Appeal storage appeal, address user, bool overturn, string calldata reason) internal {
        if (appeal.state != AppealState.Pending) revert NoPendingAppeal();
        if (_now() >= appeal.answerBy) revert AnswerTimeOver();
        _requireDifferent(msg.sender, user);
        _requireDifferent(msg.sender, appeal.imposedBy);
        _requireCode(reason);

        if (overturn) {
            appeal.state = AppealState.Overturned;
        } else {
            uint64 appealedAt = appeal.answerBy - ANSWER_PERIOD;
            appeal.state = AppealState.Upheld;
            appeal.finalAt = _now() + (appeal.appealBy - appealedAt);
        }
    }

    function _settleUnanswered(Appeal storage appeal) internal {
        if (appeal.state != AppealState.Pending) revert NoPendingAppeal();
        if (_now() < appeal.answerBy) revert AnswerTimeNotOver(appeal.answerBy);

        appeal.state = AppealState.Overturned;
    }

    function _requireDifferent(address one, address other) internal view {
        if (_person(one) == _person(other)) revert ConflictOfInterest();
    }

    function _requireCode(string calldata reason) internal pure {
        if (bytes(reason).length == 0 || bytes(reason).length > 32) revert ReasonNotACode();
    }

    function _now() internal view returns (uint64) {
        return uint64(block.timestamp);
    }
}
