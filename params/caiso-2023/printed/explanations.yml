# Why a printed result differs from ours. Table numbers are the publication's.
# cause: "publication" where its own numbers disagree with each other, otherwise "ours".
# cells: [table, row, column, printed, computed]. A cell is explained only while it has both values.

process_80005_share:
  cause: publication
  text: >
    Table 18 gives System Operations $25,469k of the $42,289k in process 80005. That is 60.2%, but
    it is printed as 59%, and the row adds to 22 + 59 + 18 = 99%. The operations audit follows that
    process, so its rows repeat the 59%. The audit's dollars still add up: 28 + 75 + 23 = 126.
  cells:
    - [6, Operations Audit, "System Operations %", "59%", "60.0%"]
    - [13, Operations Audit, "System Operations %", "59%", "60.0%"]
    - [18, "MMG %s", System Operations, "59%", "60.2%"]
    - [39, Operations Audit, "System Operations %", "59%", "60.0%"]
    - [44, Operations Audit, "System Operations %", "59%", "60.0%"]

odd_thousands_to_real_time:
  cause: ours
  text: >
    We do not round budget lines, and here that is worth a little more than the $5,000 allowed for
    it. Table 45 halves 13 odd amounts and gives the extra thousand to the real-time market each
    time (1,175 = 588 + 587), which moves 13 × 0.5 = $6.5k out of the day-ahead market. Indirect
    cost follows direct cost and widens the gap. No printed share or rate changes.
  cells:
    - [45, "Total Direct O&M", Day-Ahead Market, "25,154", "25,160.2"]
    - [49, "Direct ABC O&M Costs", Day-Ahead Market, "25,154", "25,160.2"]
    - [49, Subtotal, Day-Ahead Market, "23,176", "23,181.5"]
    - [49, GMC Revenue Requirement Before Fees, Real-Time Market, "67,268", "67,261.8"]
    - [49, GMC Revenue Requirement Before Fees, Day-Ahead Market, "40,304", "40,312.7"]
    - [49, Remaining Revenue Requirement to Collect, Real-Time Market, "63,049", "63,042.4"]
    - [49, Remaining Revenue Requirement to Collect, Day-Ahead Market, "33,416", "33,424.9"]
    - [50, Market Services, EIM Cost of Real-Time Activities, "63,049", "63,042.4"]
    - [49b, "Direct ABC O&M Costs", Day-Ahead Market, "25,154", "25,160.2"]
    - [49b, Subtotal, Day-Ahead Market, "25,276", "25,281.5"]
    - [49b, GMC Revenue Requirement Before Fees, Real-Time Market, "73,344", "73,338.4"]
    - [49b, GMC Revenue Requirement Before Fees, Day-Ahead Market, "45,459", "45,467.8"]
    - [49b, Remaining Revenue Requirement to Collect, Real-Time Market, "69,125", "69,118.9"]
    - [49b, Remaining Revenue Requirement to Collect, Day-Ahead Market, "38,571", "38,580.1"]
    - [50b, Market Services, EIM Cost of Real-Time Activities, "69,125", "69,118.9"]

tor_volume_change:
  cause: publication
  text: >
    The two volumes in this row differ by 4,313,917 − 3,252,441 = 1,061,476 MWh, one less than the
    change that is printed. Fractions of a MWh that the table does not show would account for it.
  cells:
    - [57, "TOR MWh for 2022 (min. of supply and demand)", "Increase / (Decrease) From Prior", "(1,061,477)", "(1,061,476.0)"]

forecasting_fees_shared_twice:
  cause: publication
  text: >
    The $825k of forecasting fees is already Real-Time Dispatch's 15% of $5,500k (Table 23b). Table
    48b applies the 15% again: 825 × 15% = 124. Tables 25b and 49b use 825, so no rate is affected.
  cells:
    - [48b, Intermittent Resource Forecasting Fees, Real-Time Dispatch, 124, 825.0]
    - [48b, Total Other Costs and Revenue, Real-Time Dispatch, 124, 825.0]

other_revenue_total:
  cause: publication
  text: >
    The four rows of Table 48b add to 825 + 2,000 + 700 + 110 = $3,635k. The printed total is
    $5,192k more, which is the sum of four lines of Table 23b that are not in this table: 3,392 +
    1,070 + 440 + 290. No other table uses the total.
  cells:
    - [48b, Total Other Costs and Revenue, Budget, "8,827", "3,635.0"]

edam_year_3_total:
  cause: publication
  text: >
    With the ramp-in, the payments of year 3 add to 125.7 + 39.2 + 15.4 = $180.3M. That is $5.1M
    short of the $185.4M that the same table recovers in its other two cases; in every other year
    the three totals agree. The reduction (171.1 − 125.7 = 45.4) and the discount are worked from
    those payments. How the shortfall divides between the payers rests on our inferred volumes.
  cells:
    - [59, "Scenario 1b: CAISO", Year 3, 125.7, 129.68]
    - [59, "Scenario 1b: PAC", Year 3, 39.2, 40.26]
    - [59, "Scenario 1b: Revenue Contributions", Year 3, 180.3, 185.34]
    - [59, "Scenario 1b: Reduction from Base", Year 3, 45.4, 41.36]
    - [59, "Scenario 1b: Discount from 1a", Year 3, "15%", "13.8%"]

edam_first_year_digits:
  cause: ours
  text: >
    We start from the first year's requirement as printed, to $0.1M, and growth of 3% a year carries
    the missing digits into later years. In Table 59, 174.7 × 1.03 = 179.94, where 174.72 would give
    the printed 180.0, 185.4, 190.9 and 196.6. In Table 58, 160.5 × 1.03^4 = 180.64, where 160.52
    would give the printed 180.7.
  cells:
    - [58, "Base: CAISO", Year 5, 180.7, 180.64]
    - [58, "Base: Revenue Contributions", Year 5, 194.0, 193.94]
    - [59, "Base: CAISO", Year 2, 165.7, 165.64]
    - [59, "Base: CAISO", Year 3, 171.1, 171.04]
    - [59, "Base: Revenue Contributions", Year 2, 180.0, 179.94]
    - [59, "Base: Revenue Contributions", Year 3, 185.4, 185.34]
    - [59, "Scenario 1a: Revenue Contributions", Year 2, 180.0, 179.94]
    - [59, "Scenario 1a: Revenue Contributions", Year 3, 185.4, 185.34]
    - [59, "Scenario 1b: Revenue Contributions", Year 2, 180.0, 179.94]

edam_inferred_volumes:
  cause: ours
  text: >
    The publication does not give the volumes behind Tables 58 and 59. Ours are inferred by fitting
    one set to both tables, so each payer's part comes close to the printed one without matching it.
    In year 5 of Table 58, for one, PacifiCorp pays 53.7 / 195.2 = 27.5%, and our volumes give it
    203.3 / 736.5 = 27.6%.
  cells:
    - [58, "Scenario 1a: CAISO", Year 1, 125.8, 125.54]
    - [58, "Scenario 1a: CAISO", Year 2, 129.5, 129.30]
    - [58, "Scenario 1a: CAISO", Year 3, 133.4, 133.18]
    - [58, "Scenario 1a: CAISO", Year 4, 137.4, 137.18]
    - [58, "Scenario 1a: CAISO", Year 5, 141.6, 141.29]
    - [58, "Scenario 1a: PAC", Year 1, 47.7, 47.86]
    - [58, "Scenario 1a: PAC", Year 2, 49.1, 49.30]
    - [58, "Scenario 1a: PAC", Year 3, 50.6, 50.78]
    - [58, "Scenario 1a: PAC", Year 4, 52.1, 52.30]
    - [58, "Scenario 1a: PAC", Year 5, 53.7, 53.87]
    - [58, "Scenario 1b: CAISO", Year 1, 139.4, 139.08]
    - [58, "Scenario 1b: CAISO", Year 2, 140.0, 140.07]
    - [58, "Scenario 1b: CAISO", Year 3, 140.1, 140.38]
    - [58, "Scenario 1b: CAISO", Year 4, 140.6, 140.79]
    - [58, "Scenario 1b: CAISO", Year 5, 141.6, 141.29]
    - [58, "Scenario 1b: PAC", Year 1, 34.0, 34.32]
    - [58, "Scenario 1b: PAC", Year 2, 38.7, 38.53]
    - [58, "Scenario 1b: PAC", Year 3, 43.9, 43.58]
    - [58, "Scenario 1b: PAC", Year 4, 48.9, 48.69]
    - [58, "Scenario 1b: PAC", Year 5, 53.7, 53.87]
    - [58, "Scenario 1b: Reduction from Base", Year 1, 21.1, 21.42]
    - [58, "Scenario 1b: Reduction from Base", Year 2, 25.4, 25.24]
    - [58, "Scenario 1b: Reduction from Base", Year 3, 30.2, 29.90]
    - [58, "Scenario 1b: Reduction from Base", Year 4, 34.8, 34.60]
    - [58, "Scenario 1b: Reduction from Base", Year 5, 39.1, 39.35]
    - [58, "Scenario 1b: Discount from 1a", Year 1, "29%", "28.3%"]
    - [58, "Scenario 1b: Discount from 1a", Year 2, "21%", "21.8%"]
    - [58, "Scenario 1b: Discount from 1a", Year 3, "13%", "14.2%"]
    - [58, "Scenario 1b: Discount from 1a", Year 4, "6%", "6.9%"]
    - [59, "Scenario 1a: CAISO", Year 1, 114.0, 113.81]
    - [59, "Scenario 1a: CAISO", Year 2, 117.4, 117.22]
    - [59, "Scenario 1a: CAISO", Year 3, 120.9, 120.74]
    - [59, "Scenario 1a: CAISO", Year 4, 124.5, 124.36]
    - [59, "Scenario 1a: CAISO", Year 5, 128.3, 128.09]
    - [59, "Scenario 1a: PAC", Year 1, 43.2, 43.39]
    - [59, "Scenario 1a: PAC", Year 2, 44.6, 44.69]
    - [59, "Scenario 1a: PAC", Year 3, 45.9, 46.03]
    - [59, "Scenario 1a: PAC", Year 4, 47.3, 47.41]
    - [59, "Scenario 1a: PAC", Year 5, 48.6, 48.84]
    - [59, "Scenario 1b: CAISO", Year 1, 132.1, 130.97]
    - [59, "Scenario 1b: CAISO", Year 2, 130.8, 130.75]
    - [59, "Scenario 1b: CAISO", Year 4, 128.4, 128.80]
    - [59, "Scenario 1b: CAISO", Year 5, 128.3, 128.09]
    - [59, "Scenario 1b: PAC", Year 1, 31.1, 32.32]
    - [59, "Scenario 1b: PAC", Year 2, 35.5, 35.96]
    - [59, "Scenario 1b: PAC", Year 4, 44.6, 44.55]
    - [59, "Scenario 1b: PAC", Year 5, 48.6, 48.84]
    - [59, "Scenario 1b: Other Entity", Year 1, 11.5, 11.41]
    - [59, "Scenario 1b: Other Entity", Year 2, 13.7, 13.23]
    - [59, "Scenario 1b: Other Entity", Year 4, 17.9, 17.55]
    - [59, "Scenario 1b: Reduction from Base", Year 1, 28.3, 29.43]
    - [59, "Scenario 1b: Reduction from Base", Year 4, 48.2, 47.80]
    - [59, "Scenario 1b: Reduction from Base", Year 5, 54.0, 54.23]
    - [59, "Scenario 1b: Discount from 1a", Year 1, "30%", "28.2%"]
    - [59, "Scenario 1b: Discount from 1a", Year 2, "21%", "21.6%"]
    - [59, "Scenario 1b: Discount from 1a", Year 4, "6%", "6.7%"]
