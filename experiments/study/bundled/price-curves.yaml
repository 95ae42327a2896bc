title: Price curves
description: >
  How every provider's price rises with the reliability it states. A steeper curve favours many
  unreliable offers over a few firm ones.
scenario: rts-gmlc
set: {days: 14}
vary:
  defaults.all.curve: [constant, linear, exponential, quadratic, cubic, logarithmic]
baseline: {defaults.all.curve: linear}
replications: 3
