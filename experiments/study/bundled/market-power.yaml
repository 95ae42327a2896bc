title: Market power
description: >
  One provider changes its prices and keeps its claims true, in the markets of the study lies.
  No penalty can stop what this gains, since nothing false is stated.
scenario: example
set:
  days: 7
  seed: 300
  draws: 500
  training_days: 14
  requirement.down: null
  market.blocks: 8 # small enough for half of a provider to fill
  market.correlation: learned
  penalty.rule: allowance
follow: [battery, wind-a, heaters]
variants:
  milp: {}
  milp, marginal price: {market.pricing: marginal}
  pooled: {market.method: pooled, market.blocks: 1}
vary:
  price:
    usual: {}
    20 % more: {"providers.{provider}.strategy.markup": 0.2}
    zero: {"providers.{provider}.strategy.markup": -1}
baseline: {price: usual}
replications: 4
