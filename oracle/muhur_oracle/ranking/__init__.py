"""Ranks homes for visits, by what it learns from the readings and verdicts that it is given. It keeps no model."""

from muhur_oracle.ranking.model import MIN_OF_EACH, MIN_VERDICTS, RankedHome, Ranking, Readings
from muhur_oracle.ranking.ranker import rank_homes

__all__ = ["MIN_OF_EACH", "MIN_VERDICTS", "RankedHome", "Ranking", "Readings", "rank_homes"]
