title: Best response
description: >
  One provider adds to the reliability that it states while all others stay truthful, under each
  penalty rule and with the same weather and outages. Honesty pays where profit peaks at 0.
scenario: example
set:
  days: 21
  draws: 1000
  training_days: 0
follow: [battery] # or --follow wind-a --follow heaters
variants:
  none: {penalty.rule: none}
  threshold: {penalty.rule: threshold}
  threshold by test: {penalty.rule: threshold, penalty.trigger: test}
  non-delivery: {penalty.rule: non-delivery}
  score: {penalty.rule: score}
  # The same fee, averaged over the sampled outcomes: what a provider can expect, without the luck
  # of rare failures.
  score, expected: {penalty.rule: score, penalty.evidence: sampled}
vary:
  providers.{provider}.strategy.overstate: [-0.05, -0.02, -0.01, 0, 0.01, 0.02, 0.05, 0.1]
baseline:
  providers.{provider}.strategy.overstate: 0
replications: 4
