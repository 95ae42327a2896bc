"""The largest volume that given awards deliver with probability Φ, in few convolutions."""

import math
from collections.abc import Callable

from ..effort import Effort

PRECISION = 1e-4
NEAR_GUESS = (0.98, 1.03, 0.9, 0.5)
FAR = 8.0  # the margin taken for an end that has not been measured


def largest_held(
    margin: Callable[[float], float], bracket: tuple[float, float], guess: float, effort: Effort
) -> float:
    """The most MW at which the falling `margin` is 0 or more. It is so at the bracket's lower end.

    The first trials close in on the `guess` from both sides. Secant steps follow, in which an end
    that stays loses half its weight.
    """
    (low, high), above, below, held = bracket, FAR, -FAR, None
    guesses = [guess * factor for factor in reversed(NEAR_GUESS)]
    while high - low > PRECISION * high:
        if low > bracket[0] and effort.out_of_time():
            return low
        bracketed = low > bracket[0] and high < bracket[1]
        guesses = [] if bracketed else [mw for mw in guesses if low < mw < high]
        share = min(max(above / (above - below), 0.02), 0.98)
        middle = guesses.pop() if guesses else low + (high - low) * share
        spare = margin(middle)
        stayed, held = 0.5 if held == (spare >= 0) else 1.0, spare >= 0
        if held:
            low, above, below = middle, max(spare, 1e-12), below * stayed
        else:
            high, above, below = middle, above * stayed, spare
    # The answer is a sum of volumes, most often a round number that the search only nears.
    rounded = round(high, 3 - math.floor(math.log10(high)))
    return rounded if rounded > low and margin(rounded) >= 0 else low
