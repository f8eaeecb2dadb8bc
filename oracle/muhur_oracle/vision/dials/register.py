"""What a counter shows: how far each wheel has turned."""

from dataclasses import dataclass

from muhur_oracle.vision.dials.dice import Dice

_COMMON_LAYOUTS = {(5, 3): 46, (5, 0): 24, (4, 3): 5, (4, 4): 3, (4, 0): 3, (6, 0): 3, (5, 2): 3, (5, 1): 3, (6, 2): 3}
_RARE_LAYOUTS = {(5, 4): 2, (6, 3): 2, (4, 1): 1, (4, 2): 1, (6, 1): 1, (6, 4): 0.5}
_LAYOUTS = _COMMON_LAYOUTS | _RARE_LAYOUTS


@dataclass(frozen=True)
class Register:
    digits: tuple[int, ...]
    whole: int  # how many of the wheels count whole cubic metres
    turn: float  # how far the last wheel has gone towards its next digit, 0 to 1

    @property
    def decimals(self) -> int:
        return len(self.digits) - self.whole

    @property
    def m3(self) -> int:
        return int("".join(map(str, self.digits[: self.whole])))

    @property
    def positions(self) -> list[float]:
        """A wheel moves only while the one to its right goes from 9 to 0."""
        positions, turn = [], self.turn
        for digit in reversed(self.digits):
            positions.append(digit + turn)
            turn = turn if digit == 9 else 0
        return positions[::-1]


def random_register(dice: Dice) -> Register:
    """Leading zeros and carries, which decide real readings, come up far more often than by chance."""
    [(whole, decimals)] = dice.choices(list(_LAYOUTS), list(_LAYOUTS.values()))
    digits = [dice.randrange(10) for _ in range(whole + decimals)]
    zeros = min(whole, dice.choice([0, 0, 0, 1, 1, 2, 2, 2, 3, 4, 5]))
    digits[:zeros] = [0] * zeros
    if dice.chance(0.14):
        nines = dice.randint(1, decimals + 2)
        digits[-nines:] = [9] * nines
    return Register(tuple(digits), whole, dice.random() if dice.chance(0.8) else dice.uniform(0, 0.1))
