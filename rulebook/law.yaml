# Tax law, by the date from which it applies. The first entry also governs earlier dates.
# Taken from the statutes and secondary sources: an SGR must confirm it with its tax adviser.

withholding:
  - from: 2014-07-01
    citation: art. 26-quinquies DPR 600/73
    rate: 26%
    # Income from government bonds bears 12.5%, so 51.92% of it is left out of the base.
    government_bond_relief: 51.92%
    pir_holding_period: 5 years        # L. 232/2016, art. 1, c. 106
    pir_reinvestment_period: 90 days   # the same
    losses_carried_years: 4            # TUIR, art. 68
    f24_code: "1061"
    paid_by_day: 16                    # of the month after
  - from: 2027-01-01
    citation: art. 58 D.Lgs. 33/2025
    rate: 26%
    government_bond_relief: 51.92%
    pir_holding_period: 5 years
    pir_reinvestment_period: 90 days
    losses_carried_years: 4
    f24_code: "1061"
    paid_by_day: 16

# The legal interest rate (Codice civile, art. 1284), set each year by decree. Staff add later
# years at the desk.
legal_rates:
  2017-01-01: 0.10%
  2018-01-01: 0.30%
  2019-01-01: 0.80%
  2020-01-01: 0.05%
  2021-01-01: 0.01%
  2022-01-01: 1.25%
  2023-01-01: 5.00%
  2024-01-01: 2.50%
  2025-01-01: 2.00%
  2026-01-01: 1.60%

stamp_duty:
  - from: 2014-01-01
    citation: art. 13, c. 2-ter, Tariffa, parte I, DPR 642/72
    rate: 0.20%
    cap_for_entities: 14000
    # DPR 642/72, artt. 15 and 15-bis. An SGR pays February's instalment with April's.
    declared_by_end_of: 2
    instalments_by_end_of: [4, 6, 8, 10, 12]
    advance_month: 4
    advance_day: 16
