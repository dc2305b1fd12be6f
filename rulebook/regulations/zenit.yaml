# Zenit SGR: the five funds of the "Sistema Fondi Zenit".
# `article` is the part and number of the regulation. "Choice" marks what the text leaves open.

format: 1
title: Regolamento unico di gestione del Sistema Fondi Zenit
# Assumption: the text carries no date. This is the latest one that it mentions (B.3.1.1).
effective_date: 2021-08-23

company:
  key: zenit
  name: Zenit SGR S.p.A.
  address: Via privata Maria Teresa 7, Milano
  registration: Albo SGR, Gestori di OICVM n. 14 e Gestori di FIA n. 13
  website: www.zenitonline.it
  depositary: BFF Bank S.p.A.

dealing:
  valuation: {every: business_day, article: A}
  purchases: {cut_off: 13:00, article: C.1.1.5}
  redemptions: {cut_off: 13:00, article: C.6.1.5}
  switches: {cut_off: 13:00, business_days_after_receipt: 1, article: C.1.4.4}
  off_premises: {suspension_days: 7, article: C.1.1.6}

clients:
  barred: {article: C.1.1.14}
  identified_by_code: {allowed: true, article: C.1.2.5}
  valid_identity_document: {article: C.1.2.6}

# SDD is for the instalments of a PAC: see `plans`.
channels:
  paper:
    pay_by: [transfer, cheque, card]
    pay_out_by: [transfer, cheque]
    article: C.1.2.4, C.6.2.1
  online:
    pay_by: [transfer, card, sdd]
    pay_out_by: [transfer, cheque]
    article: C.1.2.6, C.6.2.1
  fax:
    categories: [professional, portfolio_manager]   # staff check that an agreement is signed
    pay_by: [transfer]
    pay_out_by: [transfer, cheque]
    article: C.1.2.6

regimes: {article: B.3.2}

redemptions:
  amount_is: gross                                  # choice
  article: C.6.1

switches:
  to: other_fund_same_class
  purchase_after_business_days: 0                   # choice
  entry_fee: difference                             # choice, from B.3.2.3 A
  article: C.1.4, B.3.2.3

pir_limits: {per_year: 30000, in_total: 150000, article: B.1.2}

plans:
  pac:
    kind: instalments
    name: Piano di accumulo (PAC)
    classes: [R, E, W]
    every_months: [1, 3, 6]
    shortest: 3 years
    longest: 30 years
    whole_years: true
    multiple_of: 50
    multiple_is_per_month: true                     # 150 a quarter, 300 a half-year
    first_payment: on_top
    pay_by: [sdd, transfer, card]
    unpaid_debits: {charge: 3, suspend_after: 3, article: "B.3.2.4 e, C.1.3.7"}
    switch_lock: {when_paid_by: [sdd, card], article: C.1.3.9}
    beneficiary: {article: B.4.1.3}                 # Oggi per Domani
    article: C.1.3
  pic6:
    kind: free
    name: Investi come Sei (PIC6)
    classes: [PIC6]
    first_minimum: 100
    later_minimum: 10
    later_multiple_of: 10
    electronic_letters_only: true
    beneficiary: {article: B.4.1.3}
    article: C.1.3 (PIC6)
  programmed_redemption:
    kind: programmed_redemption
    name: Rimborso programmato
    every_months: [1, 2, 3, 4, 6, 12]
    notice_days: 10
    revoke_after_shortfalls: 1
    linked_contract: yes                            # C.1.6.1.6
    article: C.6.2
  programmed_switch:
    kind: programmed_switch
    name: Passaggio programmato
    every_months: [1, 2, 3, 4, 6, 12]
    notice_days: 15
    revoke_after_shortfalls: 1
    between_instalment_plans: false                 # C.1.5.7
    article: C.1.5
  invest_performance:
    kind: performance
    name: Investi la Performance
    thresholds: [5%, 10%]
    minimum_invested: 5000
    activation_charge: 50                           # B.3.2.8
    waiting_days: 30
    article: C.1.6.2

# For every class. `class_terms`, then a fund's `terms`, then its `classes` replace these.
terms:
  minimum: {first: 100, later: 10, article: C.1.2.1}
  redemption_fee: {amount: 10, article: B.3.2.4 b}
  switch_fee: {amount: 5, article: B.3.2.4 c}

class_terms:
  I:
    access:
      open_to:
        - {categories: [professional, portfolio_manager]}
        - {service: execution_only}
      article: B.1.2
  R:
    entry_fee: {rate: 2%, article: B.3.2.1 A}
    pac_entry_fee: {rate: 3%, article: B.3.2.2}
    tunnel:
      steps:
        - {up_to: 1 year, rate: 3%}
        - {up_to: 2 years, rate: 2%}
        - {up_to: 3 years, rate: 1%}
      article: B.3.2.1 B
    subscription_fee: {amount: 5, article: B.3.2.4 a}
    pac_fee: {amount: 2, article: B.3.2.4 d}
  E:
    access:
      open_to:
        - {kind: person, categories: [retail], service: advised}
      article: B.1.2
    pir: {overflow_to: R, article: B.1.2}
    pac_entry_fee: {rate: 3%, article: B.3.2.2}
    subscription_fee: {amount: 5, article: B.3.2.4 a}
    pac_fee: {amount: 1, article: B.3.2.4 d}
  W:
    access:
      open_to:
        - {kind: person, categories: [retail], service: execution_only}
      article: B.1.2
    pir: {overflow_to: I, article: B.1.2}
    subscription_fee: {amount: 2, article: B.3.2.4 a}
    pac_fee: {amount: 1, article: B.3.2.4 d}
  PIC6:
    access:
      open_to:
        - {kind: person, categories: [retail], service: execution_only, channel: online}
      only_through_plan: true
      article: B.1.2, C.1.3 (PIC6)
    redemption_fee: {amount: 0, article: B.3.2.4}
    switch_fee: {amount: 0, article: B.3.2.4}

funds:
  zenit-breve-termine:
    name: Zenit Breve Termine
    classes:
      I: {}
      R:
        entry_fee: {rate: 0%, article: B.3.2.1 A}

  zenit-obbligazionario:
    name: Zenit Obbligazionario
    classes:
      I: {}
      R: {}
      E:
        entry_fee: {rate: 1.50%, article: B.3.2.1 A}
        tunnel:
          steps:
            - {up_to: 1 year, rate: 2%}
            - {up_to: 2 years, rate: 1.75%}
            - {up_to: 3 years, rate: 1.5%}
            - {up_to: 4 years, rate: 1.25%}
            - {up_to: 5 years, rate: 1%}
          article: B.3.2.1 B
      W: {}

  zenit-pianeta-italia:
    name: Zenit Pianeta Italia
    classes:
      I: {}
      R: {}
      E:
        entry_fee: {rate: 2%, article: B.3.2.1 A}
        tunnel:
          steps:
            - {up_to: 1 year, rate: 3%}
            - {up_to: 2 years, rate: 2.5%}
            - {up_to: 3 years, rate: 2%}
            - {up_to: 4 years, rate: 1.5%}
            - {up_to: 5 years, rate: 1%}
          article: B.3.2.1 B
      W: {}

  zenit-megatrend:
    name: Zenit Megatrend
    classes:
      I: {}
      R: {}

  zenit-pensaci-oggi:
    name: Pensaci Oggi
    classes:
      I: {}
      R: {}
      PIC6: {}
