title: Block size
description: >
  More blocks are smaller, so smaller offers can take part, but each must be more reliable for
  their product to reach the same promise.
scenario: rts-gmlc
set: {days: 14, market.method: milp}
vary:
  market.blocks: [1, 2, 5, 10, 20, 50]
baseline: {market.blocks: 5}
replications: 3
