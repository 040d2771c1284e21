# Why a printed result differs from ours. Table numbers are the publication's.
# cause: "publication" where its own numbers disagree with each other, otherwise "ours".
# cells: [table, row, column, printed, computed]. A cell is explained only while it has both values.

customer_support_total:
  cause: publication
  text: >
    The eight activities of process 80010 add to $9,186k, as Tables 13 and 14 have it, and 9,186 − 8
    = $9,178k of that is indirect. Table 15 prints 9,297 for both. Its grand total uses the sum of
    the rows: 9,993 + 5,799 + 10,476 + 25,777 + 7,133 + 9,186 = 68,364. No rate is affected.
  cells:
    - [15, Total SCC, Budget, "9,297", "9,186.0"]
    - [15, Total SCC, Indirect, "9,297", "9,178.0"]

general_software_total:
  cause: publication
  text: >
    The ten rows of general software and fixed assets add to $3,726k, all of it indirect. The
    printed subtotal is 478 more, split 239 and 239, as is the row for DMM and compliance tools,
    which is already in the operations software. The total for the bonds counts that row once:
    20,940 + 3,726 = 24,666. No rate is affected.
  cells:
    - [19, Total general software and fixed assets, Budget, "4,204", "3,726.0"]
    - [19, Total general software and fixed assets, Market Services, 239, 0.0]
    - [19, Total general software and fixed assets, System Operations, 239, 0.0]

inter_sc_trade_revenue:
  cause: publication
  text: >
    Table 23 has 2,750,910 trades at $1.00, which is $2,751k. It prints $2,781k, and Table 24
    deducts that amount.
  cells:
    - [23, Inter-SC trades, Revenue, "2,781", "2,750.9"]
    - [24, Inter-SC trade fees, Budget, "(2,781)", "(2,750.9)"]
    - [24, Inter-SC trade fees, Market Services, "(2,781)", "(2,750.9)"]

scid_revenue:
  cause: publication
  text: >
    Table 23 has 173 IDs at $1,000 a month, which is 173 × 12 = $2,076k. It prints $2,079k, as an
    average of 173.25 IDs would give, and Table 24 deducts that amount.
  cells:
    - [23, SCID fees, Revenue, "2,079", "2,076.0"]
    - [24, SCID fees, Budget, "(2,079)", "(2,076.0)"]
    - [24, SCID fees, Market Services, "(2,079)", "(2,076.0)"]

market_services_fees:
  cause: publication
  text: >
    The printed revenue of the inter-SC trade and SCID fees is 30 + 3 = $33k more than their volumes
    and rates give, and the totals carry that on. It reaches the last digit of the Market Services
    rate: (52,688 − 5,063) / 514,168 = 0.0926 as printed, and (52,688 − 5,030) / 514,168 = 0.0927
    from the volumes.
  cells:
    - [23, Total Fees, Revenue, "6,242", "6,209.9"]
    - [24, Total fees, Budget, "(6,242)", "(6,209.9)"]
    - [24, Total fees, Market Services, "(5,063)", "(5,030.2)"]
    - [24, Remaining revenue requirement to collect, Budget, "189,786", "189,818.1"]
    - [24, Remaining revenue requirement to collect, Market Services, "47,625", "47,656.0"]
    - [24, 2013 rates using revised percentages, Market Services, 0.0926, 0.09269]
