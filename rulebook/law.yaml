# Tax law, by the date from which it applies. The first entry also governs earlier dates.
# Taken from the statutes and secondary sources: an SGR must confirm it with its tax adviser.

withholding:
  - from: 2014-07-01
    citation: art. 26-quinquies DPR 600/73
    rate: 26%
    # Income from government bonds bears 12.5%, so 51.92% of it is left out of the base.
    government_bond_relief: 51.92%
    pir_holding_period: 5 years        # L. 232/2016, art. 1, c. 106
  - from: 2027-01-01
    citation: art. 58 D.Lgs. 33/2025
    rate: 26%
    government_bond_relief: 51.92%
    pir_holding_period: 5 years
