// SPDX-License-Identifier: UNLICENSED
pragma solidity 0.8.30;

/// @title The one appeal against a penalty: a fraud verdict or a recycling ban
/// @notice The citizen has 30 days to appeal. APPEALS_ROLE then has 60 to answer, or the appeal succeeds. Whoever
/// imposed the penalty cannot answer, nor can the citizen. Outside these times nobody can undo a penalty.
interface IAppeals {
    enum AppealState {
        None, // there is no penalty
        NotAppealed,
        Pending,
        Upheld, // the penalty stands
        Overturned
    }

    /// @param appealBy An appeal must come before this time.
    /// @param answerBy An answer must come before this time. Zero until there is an appeal.
    /// @param finalAt When the penalty's 30 days have run. An appeal stops that clock, so this is zero while one is
    /// pending and after an overturn; upholding starts it again where it stopped.
    struct Appeal {
        AppealState state;
        address imposedBy;
        uint64 appealBy;
        uint64 answerBy;
        uint64 finalAt;
    }

    error AnswerTimeNotOver(uint256 answerBy);
    error AnswerTimeOver();
    error AppealTimeOver();
    error ConflictOfInterest();
    error NoPendingAppeal();
    error NotAppealable();
    /// @notice A reason is a code of 1 to 32 bytes. It is public for ever, so it is never personal text.
    error ReasonNotACode();
}
