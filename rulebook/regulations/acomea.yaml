# AcomeA SGR: Italian Gems, an open alternative fund valued once a month.
# `article` is the part and number of the regulation. "Choice" marks what the text leaves open.

format: 1
title: Regolamento di gestione del FIA AcomeA Italian Gems
effective_date: 2023-11-15

company:
  key: acomea
  name: AcomeA SGR S.p.A.
  address: Largo G. Donegani 2, Milano
  registration: Albo SGR, Gestori di FIA n. 204
  website: www.acomea.it
  depositary: State Street Bank International GmbH, Succursale Italia

dealing:
  # The last business day of each month.
  valuation: {every: month, days_of_month: [31], if_closed: previous, article: A}
  # Choice: monthly, as in C.I.1.5. C.I.2.8 calls issues quarterly; for that, add `months`.
  purchases: {cut_off: 24:00, by_day_of_month: 21, article: C.I.1.5}
  redemptions: {cut_off: 24:00, months: [3, 6, 9, 12], by_day_of_month: 1, article: C.VI.1.6}
  switches: {cut_off: 24:00, months: [3, 6, 9, 12], notice_days: 30, article: C.I.4.4}
  off_premises: {suspension_days: 7, article: C.I.1.6}

clients:
  barred: {article: C.I.1.13}
  identified_by_code: {allowed: true, article: C.I.2.4}

channels:
  paper:
    pay_by: [transfer, cheque]
    pay_out_by: [transfer, cheque]
    article: C.I.2.6, C.VI.2.1
  online:
    pay_by: [transfer]
    pay_out_by: [transfer, cheque]
    article: C.I.2.7, C.VI.2.1

regimes: {article: B.5.1.1}

redemptions:
  amount_is: gross                                  # choice
  # Choice: the company may sell the remainder, and here always does.
  residual: {under_units: 1, up_to_value: 10, article: C.VI.1.12}
  article: C.VI.1

switches:
  to: same_fund
  entry_fee: none
  article: C.I.4, B.5.1.3

# The text refers to the law on alternative PIRs (D.L. 124/2019, art. 13-bis) for these.
pir_limits: {per_year: 300000, in_total: 1500000, article: B.3.1}

payments:
  within_days: 15
  counted_from: valuation
  article: C.VI.1.9
  costs: {passed_on: [sdd, card, postage, exchange], article: "B.5.1.5 c, f, g, h"}

# Choice: each fee at its maximum, and before VAT. The depositary's 0.0342% for the cash accounts
# would be its `vat_exempt_rate`.
pricing:
  performance_payable: {every: quarter, business_day: 6}
  nav_calculation: {rate: 0.02%, article: B.5.2 a}
  depositary: {rate: 0.06%, article: B.5.2 b}
  rebate: {article: B.2}
  launch: {price: 5, valuations: 1, article: C.V.1}
  errors:
    irrelevant_up_to: 0.1%
    smallest_payment: 10
    marginal_up_to: 0.5%                            # choice: the text gives no figure
    marginal_days: 5
    article: C.V.4, C.V.5

events:
  large_redemptions:
    share_of_fund: 10%
    switches: false
    deferral: {days: 45, counted_from: valuation, extraordinary_nav: true}
    article: C.VI.1.8
  suspension: {longest: 1 month, article: C.VI.1.10}
  forced_redemption: {article: C.I.1.13}
  succession: {fee: 90, article: B.5.1.5 d}
  certificates:
    fee: 30
    per: certificate
    charged_on: [issue, split, merge, return]       # choice: a return is the text's conversione
    delivery_waits_days: 30
    article: C.II, B.5.1.5 b
  nominee: {article: "C.I.2.5, C.VI.2.1"}
  amendments: {notice_days: 40, article: C.VII}
  indexation: {fees: [redemption_fee, certificates], round_to: 1, article: B.5.1.5}
  term: {last_day: 2050-12-31, warning: 2 years, article: A}
  # Choice: "i termini di legge" are the ten years of the Codice civile, art. 2946.
  liquidation: {unclaimed_after: 3 months, lapses_after: 10 years, article: C.VIII}

plans:
  pad:
    kind: free
    name: Piano di Accumulo Dinamico (PAD)
    investor_chooses_instalment: true
    first_minimum: 50
    later_minimum: 50
    later_also_by: [sdd]                            # C.I.2.6
    article: C.I.3 (PAD)
  g5:
    kind: free
    name: PAD G5
    first_minimum: 5
    later_minimum: 5
    later_also_by: [sdd]
    electronic_letters_only: true
    through_nominee: false
    article: C.I.3 (G5)
  # Choice: a programmed date waits for the next quarterly day of `dealing`.
  programmed_redemption:
    kind: programmed_redemption
    name: Rimborso programmato
    every_months: [3, 4, 6, 12]
    notice_days: 30
    minimum: 100
    linked_contract: lifts_minimum
    fixed_fee: false                                # B.5.1.5 a
    revoke_after_shortfalls: 2
    revoke_after_skips: 3
    through_nominee: false
    article: C.VI.2
  programmed_switch:
    kind: programmed_switch
    name: Switch programmato
    every_months: [3, 6, 12]
    notice_days: 30                                 # choice: as for redemptions, like the next two
    revoke_after_shortfalls: 2
    revoke_after_skips: 3
    minimum: 100
    may_feed_plan: true                             # the plan's lower minimum then applies
    fixed_fee: false                                # B.5.1.4
    through_nominee: false
    article: C.I.4.7

# For every class. A fund's `classes` replace these.
terms:
  minimum: {first: 100, article: C.I.2.1}
  entry_fee: {rate: 4%, article: B.5.1.2 A}
  tunnel:
    steps:
      - {up_to: 1 year, rate: 4%}
      - {up_to: 2 years, rate: 3%}
      - {up_to: 3 years, rate: 2%}
      - {up_to: 4 years, rate: 1%}
    share_to_fund: 0%                               # choice: up to 90%
    article: B.5.1.2 B
  subscription_fee:
    amount: 0
    cases:
      - {nominee: true, amount: 10}
    article: B.5.1.5
  redemption_fee:
    amount: 9
    cases:                                          # the first that fits
      - {nominee: true, amount: 10}
      - {letters: electronic, channel: online, amount: 4}
      - {letters: electronic, amount: 6}
    article: B.5.1.5 a
  management_fee: {rate: 2.25%, article: B.5.2 a}
  # Choice: only a day that charges the fee moves the mark.
  performance_fee:
    model: hurdle
    rate: 20%
    yearly_margin: 2%
    months: [3, 6, 9, 12]
    cap: 10%
    article: B.5.2 a

funds:
  acomea-italian-gems:
    name: AcomeA Italian Gems
    classes:
      F1: {}
      R1:
        pir: {overflow_to: F1, article: B.3.1}
      F2:
        access:
          open_to:
            - {categories: [professional, portfolio_manager]}
          entry_threshold: 1000000                  # by a switch or a plan too
          article: B.3.1
        minimum: {first: 1000000, article: C.I.2.1}
        management_fee: {rate: 1.20%, article: B.5.2 a}
    limits:
      pir:
        name: Investimenti qualificati PIR in piccole e medie imprese
        of: [{pir: true, sizes: [small]}]
        at_least: 70%
        when: two_thirds_of_year
        article: B.1.5
      non_cooperative:
        name: Paesi non collaborativi
        of: [{regions: [non_cooperative]}]
        at_most: 0%
        article: B.1.6
      concentration:
        name: Stesso emittente o gruppo
        measure: largest_group
        of: [{kinds: [equity, bond, convertible, contingent, money_market, fund, derivative]}]
        at_most: 15%
        when: two_thirds_of_year
        article: B.1.8
      deposits:
        name: Depositi e conti correnti
        of: [{kinds: [deposit, cash]}]
        at_most: 15%
        when: two_thirds_of_year
        article: B.1.8
      equities:
        name: Azioni italiane
        of: [{kinds: [equity], regions: [italy]}]
        at_least: 70%
        article: B.1.9
      funds:
        name: OICR
        of: [{kinds: [fund]}]
        at_most: 10%
        article: B.1.9
      unlisted:
        name: Strumenti non quotati
        of: [{listed: false}]
        at_most: 20%
        article: B.1.11
      government:
        name: Singola emissione governativa
        measure: government_issue
        of: [{kinds: [bond, convertible, contingent, money_market], government: true}]
        at_most: 30%
        article: B.1.12
