title: Seven ways to buy reserve
description: >
  Firm offers only, a P90 market, three block methods and pooling with and without learned
  dependence, on the same weather and outages. Compare costs only between methods that keep
  their promise.
scenario: rts-gmlc
set:
  start: 2020-08-01
  days: 90
variants:
  firm only: {market.method: unaware, market.offer_reliability: 0.99}
  P90 market: {market.method: unaware, market.offer_reliability: 0.9}
  milp: {market.method: milp}
  source: {market.method: source, market.limited_sources: [wind, solar]} # those with shared weather
  correlated: {market.method: correlated, market.correlation: learned}
  pooled, independent: {market.method: pooled}
  pooled, learned: {market.method: pooled, market.correlation: learned}
baseline: {variant: milp}
