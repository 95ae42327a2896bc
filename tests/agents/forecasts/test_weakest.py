"""Combined and reduced forecasts, against the probabilities of the forecasts themselves."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reservesim.agents import Distribution
from reservesim.agents.forecasts.weakest import weakest

MW = st.integers(0, 20).map(float)
FORECASTS = st.one_of(
    st.builds(Distribution.all_or_nothing, MW, st.floats(0, 1)),
    st.builds(Distribution.from_outcomes, st.lists(MW, min_size=1, max_size=9)),
)


@settings(derandomize=True, deadline=None)
@given(st.lists(FORECASTS, min_size=2, max_size=4), st.floats(0.01, 21))
def test_the_weakest_is_exact_at_the_points_and_never_too_high(forecasts, volume):
    combined = weakest(forecasts)
    assert combined.probability(volume) <= min(f.probability(volume) for f in forecasts) + 1e-9
    for mw in {mw for forecast in forecasts for mw in forecast.mw}:
        lowest = min(forecast.probability(mw) for forecast in forecasts)
        assert combined.probability(mw) == pytest.approx(lowest)


@settings(derandomize=True, deadline=None)
@given(FORECASTS, st.integers(1, 40), st.integers(1, 40))
def test_what_is_left_is_there_when_the_whole_covers_both(forecast, sold, more):
    left = forecast.less(sold / 2).probability(more / 2)
    assert left == pytest.approx(forecast.probability((sold + more) / 2))
