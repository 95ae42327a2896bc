title: RTS-GMLC with its own reserve products
# From the RTS-GMLC data (DOE/NREL/ALLIANCE): the units and plants as in rts-gmlc, each unit's region,
# and the products' requirements, response times, regions and eligible technologies. Everything else
# is invented, and listed here.
assumptions:
  - The data's two regulation products are left out, and so are the solar thermal plant and rooftop
    PV as providers. Regions trade Flex freely; there are no exchange limits.
  - The system's battery may bid, though the data admit no storage. Hydro and nuclear units may not,
    as in the data.
  - Each product must be there with a probability of 99.95 %, and spinning reserve comes only from
    units that run.
  - All prices and opportunity costs. Each provider asks its cost plus α times its reliability.
  - There is no energy market. Steam and combined-cycle units run halfway between minimum and
    capacity. Combustion turbines stand still, give up-reserve only and fail 2 % of their starts.
  - Wind and PV plants may each offer half of their output up (by curtailing) and half down.
  - The called share of the reserve is normal, with a standard deviation of 30 %.
  - The penalty's fee.

system: rts-gmlc
start: 2020-01-31 # the data cover 2020, so at most 336 days from here
days: 7
training_days: 30
timezone: Etc/GMT+8

market: # for every product
  method: milp
  reliability: 99.95%
  blocks: 5

products: # in the order in which they clear
  spin-1:
    {direction: up, requirement: {rts_gmlc: Spin_Up_R1}, zones: [1], response_minutes: 10,
     running_only: true}
  spin-2:
    {direction: up, requirement: {rts_gmlc: Spin_Up_R2}, zones: [2], response_minutes: 10,
     running_only: true}
  spin-3:
    {direction: up, requirement: {rts_gmlc: Spin_Up_R3}, zones: [3], response_minutes: 10,
     running_only: true}
  flex-up: {direction: up, requirement: {rts_gmlc: Flex_Up}, response_minutes: 20}
  flex-down: {direction: down, requirement: {rts_gmlc: Flex_Down}, response_minutes: 20}

penalty: {rule: allowance}

defaults:
  conventional: {price: 8, cost_up: 4, cost_down: 4}
  hydro: {products: []}
  wind: {price: 4, cost_up: 3}
  solar: {price: 4, cost_up: 3}
  storage: {price: 8, cost_up: 1, cost_down: 1}

providers:
  121_NUCLEAR_1: {products: []}
