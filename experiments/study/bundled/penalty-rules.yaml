title: Penalty rules
description: >
  The battery and one wind farm overstate by ten points, and the heaters are honest. A good rule
  charges the first two, spares the third and restores the system's reliability.
scenario: example
set:
  days: 60
  providers.battery.strategy.overstate: 0.1
  providers.wind-a.strategy.overstate: 0.1
variants:
  none: {penalty.rule: none}
  threshold: {penalty.rule: threshold}
  threshold by test: {penalty.rule: threshold, penalty.trigger: test}
  non-delivery: {penalty.rule: non-delivery}
  score: {penalty.rule: score}
  allowance: {penalty.rule: allowance}
  derating: {penalty.rule: none, penalty.derate: true}
  suspension: {penalty.rule: none, penalty.suspend_days: 14}
follow: [battery, wind-a, heaters]
replications: 5
