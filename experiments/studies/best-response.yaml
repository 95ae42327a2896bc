title: Best response
description: >
  One provider adds to the reliability that it states while all others stay truthful, under each
  penalty rule and with the same weather and outages. Honesty pays where profit peaks at 0.
scenario: example
set:
  days: 30
  draws: 200 # profit does not depend on the sampled outcomes
follow: [battery] # or --follow wind-a --follow heaters
variants:
  none: {penalty.rule: none}
  threshold: {penalty.rule: threshold}
  threshold by test: {penalty.rule: threshold, penalty.trigger: test}
  non-delivery: {penalty.rule: non-delivery}
  score: {penalty.rule: score}
vary:
  providers.{provider}.strategy.overstate: [-0.05, -0.01, 0, 0.01, 0.02, 0.05, 0.1]
baseline:
  providers.{provider}.strategy.overstate: 0
replications: 5
