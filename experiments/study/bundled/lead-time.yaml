title: Gate lead time
description: >
  A rolling gate, from one hour to a day before delivery. The later it closes, the better
  providers know what they can spare.
scenario: example
set: {days: 14, market.gate: rolling}
vary:
  market.lead_hours: [1, 2, 4, 8, 16, 24]
replications: 5
