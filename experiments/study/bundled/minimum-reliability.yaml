title: Minimum reliability of a P90-style market
description: >
  Merit order among the offers that state at least this reliability, each counted as firm.
  Providers offer the one volume that they can promise at that level.
scenario: rts-gmlc
set:
  days: 14
  market.method: unaware
  defaults.all.strategy.name: quantile
variants:
  P99: {market.offer_reliability: 0.99, defaults.all.strategy.reliability: 0.99}
  P95: {market.offer_reliability: 0.95, defaults.all.strategy.reliability: 0.95}
  P90: {market.offer_reliability: 0.9, defaults.all.strategy.reliability: 0.9}
  P80: {market.offer_reliability: 0.8, defaults.all.strategy.reliability: 0.8}
  P70: {market.offer_reliability: 0.7, defaults.all.strategy.reliability: 0.7}
  P50: {market.offer_reliability: 0.5, defaults.all.strategy.reliability: 0.5}
replications: 3
