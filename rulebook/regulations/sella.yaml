# Sella SGR: Bilanciato Ambiente Cedola 2027, sold only during its placement period.
# `article` is the part and number of the regulation. "Choice" marks what the text leaves open.

format: 1
title: Regolamento di gestione del fondo Bilanciato Ambiente Cedola 2027
effective_date: 2024-01-01

company:
  key: sella
  name: Sella SGR S.p.A.
  address: Via Filippo Sassetti 32, 20124 Milano
  registration: Albo SGR, Gestori di OICVM n. 5
  website: www.sellasgr.it
  depositary: BFF Bank S.p.A.

dealing:
  valuation: {every: business_day, article: A}
  purchases: {cut_off: 15:30, article: C.I.1.5}
  redemptions: {cut_off: 15:30, article: C.VI.1.5}
  switches: {cut_off: 15:30, article: C.I.3.4}
  off_premises: {suspension_days: 7, article: C.I.1.6}

clients:
  identified_by_code: {allowed: true, article: C.I.2.4}

channels:
  paper:
    pay_by: [transfer, cheque]
    pay_out_by: [transfer, cheque]
    article: C.I.2.5, C.VI.2.1
  online:
    pay_by: [transfer]
    pay_out_by: [transfer]
    article: C.I.2.6, C.VI.1.2

regimes: {article: B.3.2}

redemptions:
  amount_is: gross                                  # choice
  article: C.VI.1

# The company's other funds have their own regulations. Add them to `funds` to switch into them.
switches:
  to: other_fund
  purchase_after_business_days: 1                   # choice
  article: C.I.3

payments:
  within_days: 15
  article: C.VI.1.8
  costs: {passed_on: [postage, certificate], article: B.3.2}

# Choice: each fee at its maximum, and before VAT.
pricing:
  management_payable: {every: quarter}
  nav_calculation: {rate: 0.02275%, payable: {every: quarter}, article: B.3.1.1}
  depositary: {rate: 0.04525%, payable: {business_day: 5}, article: B.3.1.1}
  rebate: {article: B.3.1.3}
  launch: {price: 10, valuations: 51, article: C.V.1}
  errors:
    irrelevant_up_to: 0.1%
    marginal_up_to: 0.5%                            # choice: the text gives no figure
    marginal_days: 5
    article: C.V.4, C.V.5

events:
  large_redemptions:
    share_of_fund: 5%
    or_equal: true
    summed_over: fund
    under_business_days: 5
    deferral: {days: 5}
    article: C.VI.1.7
  suspension: {longest: 1 month, article: C.VI.1.9}
  succession: {fee: 20, charged_for: certification, article: B.3.2.2}
  certificates: {delivery_waits_days: 30, coupons_are_presented: true, article: "C.II, B.2.7"}
  amendments: {notice_days: 40, article: C.VII}
  indexation:
    fees: [subscription_fee, redemption_fee, switch_fee, succession]
    round_to: 0.05
    rounding: up
    rises_only: true
    article: B.3.2.2
  term: {last_day: 2028-06-30, warning: 2 years, article: "A, B.4.3"}
  # Choice: "i termini di legge" are the ten years of the Codice civile, art. 2946.
  liquidation: {unclaimed_after: 3 months, lapses_after: 10 years, article: C.VIII}

terms:
  minimum: {first: 500, later: 500, article: C.I.2.1}
  subscription_fee: {amount: 5, article: B.3.2.2}
  redemption_fee: {amount: 5, article: B.3.2.2}
  switch_fee: {amount: 5, article: B.3.2.2}

funds:
  sella-ambiente-cedola-2027:
    name: Bilanciato Ambiente Cedola 2027
    # Assumption: the text does not date the period. These are its 51 fixed-price days (C.V.1).
    placement: {first_day: 2021-03-01, last_day: 2021-05-12, article: B.4.1}
    classes:
      UNICA:
        # The placement fee (B.3.1.1) has the same rate and period, and this fee makes it good.
        declining_exit_fee: {rate: 1.20%, of_unit_price: 10.00, over: 5 years, article: B.3.2.1}
        management_fee: {rate: 1.20%, during_placement: false, article: B.3.1.1}
        distribution:
          period_ends_in: [6]
          per_unit: 0.10
          first_year: 2022
          last_year: 2027
          pay_within_days: 30
          lapses_after: 5 years                     # choice: Codice civile, art. 2948
          article: B.2
    # Those with dates hold only during the six years of the investment horizon.
    limits:
      bonds:
        name: Obbligazioni, strumenti monetari e OICR obbligazionari
        of: [{kinds: [bond, convertible, contingent, money_market, fund], invests_in: bonds}]
        at_most: 70%
        first_day: 2021-05-13
        last_day: 2027-05-12
        article: B.1
      least_equities:
        name: Azioni, derivati e OICR azionari (minimo)
        of: &equities [{kinds: [equity, fund, derivative], invests_in: equities}]
        at_least: 10%
        first_day: 2021-05-13
        last_day: 2027-05-12
        article: B.1
      most_equities:
        name: Azioni, derivati e OICR azionari (massimo)
        of: *equities
        at_most: 30%
        article: B.1
      convertibles:
        name: Obbligazioni convertibili
        of: [{kinds: [convertible, contingent]}]
        at_most: 10%
        article: B.1
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 10%
        article: B.1
      currencies:
        name: Valute diverse da euro e dollaro
        of:
          - kinds: [equity, bond, convertible, contingent, money_market, fund, deposit, cash]
            currencies_except: [EUR, USD]
        at_most: 10%                                # choice: the text says "residualmente"
        article: B.1
      duration:
        name: Duration del portafoglio
        measure: duration
        of: [{kinds: [bond, convertible, contingent, money_market]}]
        at_most_years: 5
        article: B.1
      funds:
        name: OICR
        of: [{kinds: [fund]}]
        at_most: 30%
        article: B.1
      deposits:
        name: Depositi bancari
        of: [{kinds: [deposit]}]
        at_most: 30%
        first_day: 2021-05-13
        last_day: 2027-05-12
        article: B.1
      derivatives:
        name: Esposizione in derivati
        measure: exposure
        of: [{kinds: [derivative]}]
        base: net_assets
        at_most: 30%
        article: B.1, Altre caratteristiche 1
      government:
        name: Emittente governativo oltre il 35%
        measure: government_issue
        of: [{kinds: [bond, convertible, contingent, money_market], government: true}]
        issuer_above: 35%
        least_issues: 6
        at_most: 30%
        article: B.1, Altre caratteristiche 1
