title: What reliability costs beside an energy market
description: >
  Three ways to buy five products, each from lax to strict on the same weather and outages. Offers
  carry their opportunity costs in the energy market. The merit order is what operators do today: it
  counts offers as firm, buys a margin on top, and limits each provider's share.
scenario: rts-system
set:
  start: 2020-07-05
  days: 7
  draws: 2000
  penalty.rule: none
  providers.309_WIND_1.strategy: truthful
variants:
  pool: {market.method: pooled, market.correlation: learned}
  merit order: {market.method: unaware, market.offer_reliability: 0.9}
  blocks: {market.method: milp}
sweep:
  pool:
    market.reliability: [0.9, 0.98, 0.997, 0.9995]
  # Picked from 455 settings on two days of that July: mostly a margin that covers the largest provider.
  merit order:
    - {market.max_share: [1], market.overbuy: [0, 0.5, 1, 1.25]}
    - {market.max_share: [0.75], market.overbuy: [0.75, 0.9]}
    - {market.max_share: [0.6], market.overbuy: [0.6]}
    - {market.max_share: [0.5], market.overbuy: [0.5, 1]}
  blocks:
    market.reliability: [0.9, 0.9995]
shortfall: [1%, 0.1%, 0.05%]
