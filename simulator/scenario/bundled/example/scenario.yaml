# A small market with every kind of provider. Run it with:
#   reservesim run scenario.yaml --out results
title: A small synthetic market
assumptions:
  - Every number in this scenario is invented, and so is the weather.

start: 2025-03-01
days: 7
timezone: UTC
seed: 0 # the same seed gives the same weather, outages and draws
draws: 10000 # sampled outcomes per period

market:
  method: milp # or pooled, unaware, source, correlated, uniform, rminlp, minlp
  reliability: 99.9% # the probability with which the requirement must be there
  blocks: 4
  period_minutes: 60 # or 15, 30
  gate: day-ahead # or rolling, with lead_hours
  correlation: none # or learned, or a file with a matrix

requirement: # MW: a number, or a series such as {file: need.csv, column: up}
  up: 40
  down: 24

activation:
  spread: 0.3 # the standard deviation of the share that is called

penalty:
  rule: threshold # allowance is recommended; the others are threshold, score, non-delivery and none

tables: [units.csv] # more providers: a row each, and a column per key

# A provider asks cost + price × reliability per MW and hour, for tranches at several reliabilities.
providers:
  battery:
    kind: storage
    power_mw: 40
    energy_mwh: 80
    price: 8
    strategy: truthful # or firm, quantile, overstate, understate, markup, profit-max, learning
  heaters:
    kind: demand-response
    power_mw: 60
    energy_mwh: 120
    volatility: 0.05
    price: 7
  # Synthetic plants of one kind share their weather. For your own data, add
  #   forecast: {file: wind.csv, column: Day-ahead}
  #   actual: {file: wind.csv, column: Actual}
  wind-a: {kind: wind, capacity_mw: 160, price: 5, cost_up: 2}
  wind-b: {kind: wind, capacity_mw: 120, price: 5, cost_up: 2}
  solar: {kind: solar, capacity_mw: 100, typical_output: 0.7, price: 5, cost_up: 2}
