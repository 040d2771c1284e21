# An invented operator, small enough to work through by hand.
format: 1
title: Harbour dues for 2031
author: Rates Office
date: 2030-11-05
notice: Every figure in this study is invented.
operator: Example Harbour
charge: the harbour dues
units: dollars
volume_unit: tonne
categories:
  berths: {name: Berths, volume: "100,000"}
  pilotage: {name: Pilotage, volume: 40000}
components:
  work: {name: Staff work, kind: direct_activity}
  loans: {name: Loans, kind: financing}
  rents: {name: Rents received, kind: credit}
fees:
  licence: {name: Licence fee, category: pilotage, rate: 50, volume: 200, unit: per licence}
rounding:
  indirect_shares: {to: 1%}
commentary:
  step5: |
    Dues are billed on cargo landed.

    Pilotage is compulsory.
scenarios:
  2031:
