# A study that starts from timecards. EVERYTHING HERE IS INVENTED: the operator, its cost centers,
# its hours and its figures. docs/ledger.md explains the method.
#
#   cost_centres.csv  what each of the 124 cost centers may spend, and its function
#   timecards.csv     the hours that each booked to each activity; a negative row is a correction
#   lines.csv         how each activity and other budget line is shared between the categories
#   customers.csv     each customer's or class's volumes, for its bill
#
# An activity's amount is blank in lines.csv, because the timecards give it.
format: 1

title: Cost of Service and the Grid Service Charge, 2032
subtitle: An invented example that starts from timecards
author: Example Grid Operator
date: ""
notice: >
  Everything in this paper is invented: the operator, its cost centers, its timecards, its budget,
  its customers and its volumes. It shows the method, and describes no real company or person.

# How the paper's prose names things.
operator: Example Grid Operator
charge: the Grid Service Charge
budget_year: 2030

# Every amount and budget, here and in the tables, is in these units: dollars, thousands or millions.
# Rates are always in dollars, and volumes in MWh.
units: thousands

# Each category is a column of lines.csv, and becomes a charge.
categories:
  trading:
    name: Trading
    description: Running the auctions and settling them
    volume: 188,000,000
  reliability:
    name: Reliability
    description: Keeping supply and demand in balance
    volume: 142,500,000
  planning:
    name: Planning
    description: Planning the network and its new connections
    volume: 71,000,000

# A line's "group" is one of these components, or one of the groups below.
# Hours can be booked only to lines of the kinds direct_activity and support_activity.
components:
  overheads: {name: Costs other than staff time, kind: non_activity}
  services: {name: Service activities, kind: direct_activity}
  support: {name: Support activities, kind: support_activity}
  financing: {name: Loans and capital, kind: financing}
  credits: {name: Other income and reserve, kind: credit}

groups:
  markets: {name: Operate the markets, component: services}
  control: {name: Control the grid, component: services}
  network: {name: Develop the network, component: services}
  members: {name: Serve members, component: services}

# Each cost center belongs to one of these. They are also columns of lines.csv, where they say
# whose cost a line without timecards is.
functions:
  market_operations: Market Operations
  grid_operations: Grid Operations
  engineering: Engineering
  technology: Technology
  corporate: Corporate

# Revenue = rate x volume x periods. It comes off the category's total before its rate is set.
fees:
  membership:
    name: Membership fee
    category: trading
    rate: 750
    unit: per member and month
    volume: 160
    periods: 12
  offer:
    name: Offer fee
    category: trading
    rate: 0.02
    unit: per offer
    volume: 21,500,000
  connection:
    name: Connection application fee
    category: planning
    rate: 4,000
    unit: per application
    volume: 85

# What the results and the bills are compared with. None of it enters a rate.
prior:
  name: 2029 study
  source: Invented
  categories:
    trading: {share: 39%, total: 29400, fees: 1752, volume: 180000000, rate: 0.1536}
    reliability: {share: 42%, total: 31920, fees: 0, volume: 140000000, rate: 0.228}
    planning: {share: 19%, total: 14580, fees: 300, volume: 70000000, rate: 0.204}
  fee_rates: {membership: 750, offer: 0.015, connection: 4000}

# Without "rounding", nothing is rounded before it is printed. To spread the indirect pool by whole
# percentages, remove the two # signs:
# rounding:
#   indirect_shares: {to: 1%}
