title: A search for lies
description: >
  One provider tells one lie while all others stay truthful, under the allowance rule and with the
  same weather and outages. The adjusted gain is the realized one without the luck of rare failures,
  and the expected gain settles by the sampled outcomes. What a true claim at another price gains is
  in the study market-power.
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
  milp, marginal price: {market.pricing: marginal, seed: 400} # its fee was chosen on the other seeds
  pooled: {market.method: pooled, market.blocks: 1}
vary:
  lie:
    truthful: {}
    odds ÷ 1.25: {"providers.{provider}.strategy": {name: lie, odds: 1.25}}
    odds ÷ 2: {"providers.{provider}.strategy": {name: lie, odds: 2}}
    odds ÷ 4: {"providers.{provider}.strategy": {name: lie, odds: 4}}
    top tranche, odds ÷ 4: {"providers.{provider}.strategy": {name: lie, odds: 4, top: 1}}
    # A block needs 99.9875 %, which 98.8 % just reaches beside an offer of 99 %.
    just fills a block: {"providers.{provider}.strategy": {name: lie, round_up_to: 0.988}}
    100 %: {"providers.{provider}.strategy": {name: lie, claim: 1}}
    volume + 10 %: {"providers.{provider}.strategy": {name: lie, stretch: 1.1}}
    zero price, odds ÷ 4: {"providers.{provider}.strategy": {name: lie, odds: 4, markup: -1}}
    # Halved odds stay in the band of the true claim, and so can draw on its credit.
    spells, odds ÷ 2:
      "providers.{provider}.strategy": {name: lie, odds: 2, honest_days: 5, spell_days: 2}
    spells, odds ÷ 4:
      "providers.{provider}.strategy": {name: lie, odds: 4, honest_days: 5, spell_days: 2}
    false source: {"providers.{provider}.source": elsewhere}
    split in two: {"providers.{provider}.split": 2}
    split in four, false sources:
      {"providers.{provider}.split": 4, "providers.{provider}.split_sources": true}
baseline: {lie: truthful}
replications: 4
