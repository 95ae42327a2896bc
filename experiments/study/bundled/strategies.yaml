title: Offering strategies
description: >
  One provider at a time changes its strategy while all others stay truthful, under the score rule.
  The fee is averaged over the sampled outcomes, which takes out the luck of rare failures.
scenario: example
set:
  days: 42
  draws: 1000
  training_days: 0
  penalty.rule: score
  penalty.evidence: sampled
follow: [battery, wind-a, heaters]
vary:
  providers.{provider}.strategy:
    [truthful, firm, quantile, overstate, understate, markup, profit-max]
replications: 4
