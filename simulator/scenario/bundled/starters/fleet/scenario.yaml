title: A fleet of cars beside two other providers
assumptions:
  - The charging records, the requirement, the prices and the other providers are invented.
  - The fleet follows its record, so energy that a call delays is never seen to come back.
start: 2024-05-06
days: 7
timezone: Europe/Oslo
currency: EUR
draws: 2000
market: {method: pooled, reliability: 99%}
requirement: {up: 0.05, down: 0.1} # MW
penalty: {rule: allowance}
providers:
  cars:
    kind: recorded
    price: 5
    # The last five weeks of `reservesim fleet charging.csv`, hour by hour. Its own output fits too.
    up: {file: spare.csv, column: up_mw}
    down: {file: spare.csv, column: down_mw}
  battery: {kind: storage, power_mw: 0.2, energy_mwh: 0.8, price: 20}
  heaters: {kind: demand-response, power_mw: 0.3, energy_mwh: 0.9, price: 12}
