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

payments:
  within_days: 15
  article: C.6.1.8
  valid_document: {article: C.6.1.3}
  clearing: {at_most_days: 30, article: C.6.2.2}
  costs: {passed_on: [sdd, card, postage], article: "B.3.2.4 g, h"}

# Choice: each fee at its maximum, and the last two paid monthly, since B.3.1.2 sets no date.
pricing:
  nav_calculation: {rate: 0.033%, article: B.3.1.1 c}
  depositary: {rate: 0.062%, fixed_per_year: 12500, article: B.3.1.1 c}
  rebate: {article: B.1.4}
  index_corrections_days: 60                        # B.3.1.1 b
  launch: {price: 5, valuations: 10, article: C.5.1}
  errors:
    irrelevant_up_to: 0.1%
    marginal_up_to: 0.5%                            # choice: the text gives no figure
    marginal_days: 5
    article: C.5.4, C.5.5

events:
  large_redemptions:
    share_of_fund: 5%
    amount: 500000
    summed_over: holders                            # choice: the text also bears `fund`
    within_days: 10
    deferral: {days: 8, exactly: true}
    article: C.6.1.7
  suspension: {longest: 1 month, article: C.6.1.9}
  forced_redemption: {no_exit_fee_before: 2016-01-01, article: C.1.1.14}
  certificates:
    fee: 50
    charged_on: [issue, split, merge, return]       # choice: a return is the text's conversione
    delivery_waits_days: 30
    article: C.2, B.3.2.4 f
  exclusive_mandate: {article: "C.1.2.5, C.6.1.2"}
  amendments: {notice_days: 40, article: C.7}       # choice: the text gives no figure
  indexation:
    fees: [subscription_fee, redemption_fee, switch_fee, pac_fee, unpaid_debits]
    article: B.3.2.5
  term: {last_day: 2100-12-31, warning: 30 months, extend_ahead: 2 years, article: A}
  # Choice: "i termini di legge" are the ten years of the Codice civile, art. 2946.
  liquidation: {unclaimed_after: 3 months, lapses_after: 10 years, article: C.8}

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

# `&name` labels a limit, and `*name` repeats it.
funds:
  zenit-breve-termine:
    name: Zenit Breve Termine
    classes:
      I:
        management_fee: {rate: 0.30%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 5%, cap: 1%, article: B.3.1.1 b}
      R:
        management_fee: {rate: 0.60%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 10%, cap: 2%, article: B.3.1.1 b}
        entry_fee: {rate: 0%, article: B.3.2.1 A}
    limits:
      bonds:
        name: Strumenti monetari e obbligazionari
        of: [{kinds: [bond, convertible, contingent, money_market, fund], invests_in: bonds}]
        at_least: 70%
        article: B.1.1, B.1.2.11
      equities:
        name: Azioni
        of: [{kinds: [equity]}]
        at_most: 0%
        article: B.1.1
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 30%
        article: B.1.1, B.1.2.11
      currencies:
        name: Valute estere
        of:
          - kinds: [equity, bond, convertible, contingent, money_market, fund, deposit, cash]
            currencies_except: [EUR]
        at_most: 50%
        article: B.1.1, B.1.2.11
      duration:
        name: Duration (di norma)
        measure: duration
        of: [{kinds: [bond, convertible, contingent, money_market]}]
        at_most_years: 2
        article: B.1.1
      funds: &funds
        name: OICR
        of: [{kinds: [fund]}]
        at_most: 10%
        article: B.1.1
      deposits: &deposits
        name: Depositi bancari
        of: [{kinds: [deposit]}]
        at_most: 30%
        article: B.1.1
      derivatives: &derivatives
        name: Esposizione in derivati
        measure: exposure
        of: [{kinds: [derivative]}]
        base: net_assets
        at_most: 100%
        article: B.1.2.3
      government: &government
        name: Emittente governativo oltre il 35%
        measure: government_issue
        of: [{kinds: [bond, convertible, contingent, money_market], government: true}]
        issuer_above: 35%                           # the Banca d'Italia's limit, which this lifts
        least_issues: 6
        at_most: 30%
        article: B.1.2.8

  zenit-obbligazionario:
    name: Zenit Obbligazionario
    classes:
      I:
        management_fee: {rate: 0.65%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 4%, article: B.3.1.1 b}
      R:
        management_fee: {rate: 1.30%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 4.5%, article: B.3.1.1 b}
      E:
        management_fee: {rate: 1.30%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 4.5%, article: B.3.1.1 b}
        entry_fee: {rate: 1.50%, article: B.3.2.1 A}
        tunnel:
          steps:
            - {up_to: 1 year, rate: 2%}
            - {up_to: 2 years, rate: 1.75%}
            - {up_to: 3 years, rate: 1.5%}
            - {up_to: 4 years, rate: 1.25%}
            - {up_to: 5 years, rate: 1%}
          article: B.3.2.1 B
      W:
        management_fee: {rate: 1.00%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 4%, article: B.3.1.1 b}
    limits:
      pir: &pir
        name: Investimenti qualificati PIR
        of: [{pir: true}]
        base: net_assets
        at_least: 70%
        when: two_thirds_of_year
        article: B.1.1
      pir_mid_caps: &pir_mid_caps
        name: PIR, fuori dal FTSE MIB
        of: [{pir: true, sizes: [mid, small]}]
        base: net_assets
        at_least: 17.5%
        when: two_thirds_of_year
        article: B.1.1
      pir_small_caps: &pir_small_caps
        name: PIR, fuori dal FTSE MIB e dal FTSE Mid Cap
        of: [{pir: true, sizes: [small]}]
        base: net_assets
        at_least: 3.5%
        when: two_thirds_of_year
        article: B.1.1
      concentration: &concentration
        name: Stesso emittente o gruppo
        measure: largest_group
        of: [{kinds: [equity, bond, convertible, contingent, money_market, fund, derivative]}]
        base: net_assets
        at_most: 10%
        article: B.1.1
      pir_deposits: &pir_deposits
        name: Depositi e conti correnti
        of: [{kinds: [deposit, cash]}]
        base: net_assets
        at_most: 10%
        article: B.1.1
      non_cooperative: &non_cooperative
        name: Paesi non collaborativi
        of: [{regions: [non_cooperative]}]
        at_most: 0%
        article: B.1.1
      others:
        name: Emittenti sovrani e società non europee
        of:
          - {kinds: [bond, convertible, contingent, money_market], government: true}
          - {regions: [developed]}
        at_most: 30%
        article: B.1.1, B.1.2.11
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 10%
        article: B.1.1, B.1.2.11
      equities:
        name: Azioni
        of: [{kinds: [equity, fund], invests_in: equities}]
        at_most: 20%
        article: B.1.1
      funds: *funds
      derivatives: *derivatives
      government: *government

  zenit-pianeta-italia:
    name: Zenit Pianeta Italia
    classes:
      I:
        management_fee: {rate: 0.90%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 6%, article: B.3.1.1 b}
      R:
        management_fee: {rate: 1.80%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 7%, article: B.3.1.1 b}
      E:
        management_fee: {rate: 1.80%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 7%, article: B.3.1.1 b}
        entry_fee: {rate: 2%, article: B.3.2.1 A}
        tunnel:
          steps:
            - {up_to: 1 year, rate: 3%}
            - {up_to: 2 years, rate: 2.5%}
            - {up_to: 3 years, rate: 2%}
            - {up_to: 4 years, rate: 1.5%}
            - {up_to: 5 years, rate: 1%}
          article: B.3.2.1 B
      W:
        management_fee: {rate: 1.30%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 6%, article: B.3.1.1 b}
    limits:
      pir: *pir
      pir_mid_caps: *pir_mid_caps
      pir_small_caps: *pir_small_caps
      concentration: *concentration
      pir_deposits: *pir_deposits
      non_cooperative: *non_cooperative
      equities:
        name: Azioni italiane e dell'Unione europea
        of: [{kinds: [equity, fund], invests_in: equities, regions: [italy, eu]}]
        at_least: 70%
        article: B.1.1, B.1.2.11
      currencies:
        name: Valute estere
        of:
          - kinds: [equity, bond, convertible, contingent, money_market, fund, deposit, cash]
            currencies_except: [EUR]
        at_most: 30%
        article: B.1.1, B.1.2.11
      bonds: &bonds
        name: Strumenti monetari e obbligazionari
        of: [{kinds: [bond, convertible, contingent, money_market, fund], invests_in: bonds}]
        at_most: 30%
        article: B.1.1, B.1.2.11
      funds: *funds
      derivatives: *derivatives
      government: *government

  zenit-megatrend:
    name: Zenit Megatrend
    classes:
      I:
        management_fee: {rate: 1.00%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 6%, article: B.3.1.1 b}
      R:
        management_fee: {rate: 2.50%, article: B.3.1.1 a}
        performance_fee: {model: absolute_mark, rate: 20%, cap: 7.5%, article: B.3.1.1 b}
    limits:
      equities:
        name: Azioni
        of: [{kinds: [equity, fund], invests_in: equities}]
        at_least: 70%
        article: B.1.1, B.1.2.11
      developed: &developed
        name: Paesi sviluppati
        of: [{regions: [italy, eu, developed]}]
        at_least: 50%
        article: B.1.1, B.1.2.11
      emerging: &emerging
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 50%
        article: B.1.1, B.1.2.11
      bonds: *bonds
      deposits: *deposits
      derivatives: *derivatives
      government: *government

  zenit-pensaci-oggi:
    name: Pensaci Oggi
    classes:
      I:
        management_fee: {rate: 1.00%, article: B.3.1.1 a}
        performance_fee:
          {model: target, rate: 20%, yearly_margin: 1%, cap: 6%, article: B.3.1.1 b}
      R:
        management_fee: {rate: 2.50%, article: B.3.1.1 a}
        performance_fee:
          {model: target, rate: 20%, yearly_margin: 1%, cap: 7.5%, article: B.3.1.1 b}
      PIC6:
        management_fee: {rate: 1.00%, article: B.3.1.1 a}
    limits:
      developed: *developed
      emerging: *emerging
      deposits: *deposits
      derivatives: *derivatives
      government: *government
