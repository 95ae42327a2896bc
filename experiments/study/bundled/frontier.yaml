title: What reliability costs
description: >
  Three ways to buy reserve, each from lax to strict on the same weather and outages. The merit
  order is what operators do today: it counts offers as firm, buys a margin on top, and limits each
  provider's share.
scenario: rts-gmlc
set:
  start: 2020-08-01
  days: 28
  draws: 2000
  penalty.rule: none
variants:
  pool: {market.method: pooled, market.correlation: learned}
  merit order: {market.method: unaware}
  blocks: {market.method: milp}
sweep:
  pool:
    market.reliability: [0.9, 0.98, 0.997, 0.9995]
  # Picked from 540 settings on three of these days. For another scenario, begin with a wide grid.
  merit order:
    - {market.offer_reliability: [0.99], market.max_share: [1], market.overbuy: [0, 0.1]}
    - {market.offer_reliability: [0.99], market.max_share: [0.2], market.overbuy: [0.2, 0.25, 0.35]}
    - {market.offer_reliability: [0.99], market.max_share: [0.25], market.overbuy: [0.25, 0.3]}
    - {market.offer_reliability: [0.9], market.max_share: [0.2], market.overbuy: [0.25, 0.4]}
    - {market.offer_reliability: [0.7], market.max_share: [0.15], market.overbuy: [0.3, 0.4, 0.5]}
  blocks:
    market.reliability: [0.8, 0.98, 0.9995]
shortfall: [1%, 0.1%, 0.05%]
