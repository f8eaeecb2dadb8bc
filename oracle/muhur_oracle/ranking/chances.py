"""Arithmetic on chances of fraud."""

import numpy as np

from muhur_oracle.ranking.model import Floats

PRIOR = 0.05
"""The share of homes that are taken to cheat. It is assumed, so a priority is no measured probability."""


def log_odds(chance: Floats | float) -> Floats:
    logs: Floats = np.log(np.divide(chance, 1 - chance))
    return logs


def chance_of(log_odds: Floats) -> Floats:
    chances: Floats = 1 / (1 + np.exp(-log_odds))
    return chances


def either(one: Floats, other: Floats) -> Floats:
    return one + other - one * other
