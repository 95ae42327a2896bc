title: How much reserve to buy, and from whom
description: >
  Dynamic sizing from similar past hours against a static quantile, each with four ways to buy: a
  merit order of firm offers, one that is open to offers from 70 % on, the pool, and the paper's
  blocks. Each asks for several covers, so that their costs can be read at the same coverage. It is
  assumed that 70 % of each forecast error is traded away; with less, firm offers often run out.
scenario: rts-gmlc
# The share traded, the open floor, the pool's reliability and the covers were chosen on 1 to 10
# March. The blocks are the scenario's own: no laxer reliability was both cheaper and sufficient.
set:
  start: 2020-09-01
  days: 56
  training_days: 60
  draws: 200
  penalty.rule: none
  imbalance.simulated: true
  imbalance.traded: 70%
variants:
  dynamic pool: &pool {market.method: pooled, market.correlation: learned, market.reliability: 80%}
  dynamic open: &open {market.method: unaware, market.offer_reliability: 70%}
  dynamic firm: &firm {market.method: unaware}
  dynamic blocks: {market.method: milp}
  static open: {<<: *open, requirement.up.rule: static, requirement.down.rule: static}
  static firm: {<<: *firm, requirement.up.rule: static, requirement.down.rule: static}
  static pool: {<<: *pool, requirement.up.rule: static, requirement.down.rule: static}
  static blocks: {market.method: milp, requirement.up.rule: static, requirement.down.rule: static}
sweep:
  dynamic pool: &covers
    - {requirement.up.cover: [0.975], requirement.down.cover: [0.975]}
    - {requirement.up.cover: [0.99], requirement.down.cover: [0.99]}
    - {requirement.up.cover: [0.997], requirement.down.cover: [0.997]}
  dynamic firm: *covers
  dynamic open: *covers
  dynamic blocks: *covers
  static open:
    - {requirement.up.cover: [0.98], requirement.down.cover: [0.98]}
    - {requirement.up.cover: [0.995], requirement.down.cover: [0.995]}
    - {requirement.up.cover: [0.9993], requirement.down.cover: [0.9993]}
  static firm: *covers
  static pool:
    - {requirement.up.cover: [0.96], requirement.down.cover: [0.96]}
    - {requirement.up.cover: [0.985], requirement.down.cover: [0.985]}
    - {requirement.up.cover: [0.997], requirement.down.cover: [0.997]}
  # Blocks deliver two to three times their requirement.
  static blocks:
    - {requirement.up.cover: [0.78], requirement.down.cover: [0.78]}
    - {requirement.up.cover: [0.86], requirement.down.cover: [0.86]}
    - {requirement.up.cover: [0.93], requirement.down.cover: [0.93]}
uncovered: [1%]
