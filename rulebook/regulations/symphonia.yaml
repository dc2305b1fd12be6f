# Symphonia SGR: the six funds of the "Sistema Symphonia".
# `article` is the part and number of the regulation. "Choice" marks what the text leaves open.

format: 1
title: Regolamento unico degli OICVM del Sistema Symphonia
effective_date: 2025-09-29

company:
  key: symphonia
  name: Symphonia SGR S.p.A.
  address: Via Broletto 5, Milano
  registration: Albo SGR, Gestori di OICVM n. 19 e Gestori di FIA n. 23
  website: www.symphonia.it
  depositary: BNP Paribas SA, Succursale Italia

dealing:
  valuation: {every: business_day, article: A}
  purchases: {cut_off: 13:00, article: C.I.1.5}
  redemptions: {cut_off: 13:00, article: C.VI.1.6}
  switches: {cut_off: 13:00, article: C.I.4.4}
  off_premises: {suspension_days: 7, article: C.I.1.6}

clients:
  barred: {article: C.I.1.13}
  identified_by_code: {allowed: false, article: C.I.2.4}

# SDD is for the instalments of a PAC: see `plans`.
channels:
  paper:
    pay_by: [transfer]
    pay_out_by: [transfer]
    article: C.I.2.6, C.VI.2.1
  online:
    pay_by: [transfer]
    pay_out_by: [transfer]
    article: C.I.2.7, C.VI.2.1

regimes: {article: B.3.2}

redemptions:
  amount_is: gross                                  # choice
  article: C.VI.1

switches:
  to: other_fund
  purchase_after_business_days: 1                   # choice: the text allows up to four
  nominee_purchase_after_business_days: 2
  entry_fee: difference                             # choice
  article: C.I.4

# No PIR class has `overflow_to`, so a payment over the limits is refused.
pir_limits: {per_year: 40000, in_total: 200000, article: B.1.3.5}

payments:
  within_days: 15
  article: C.VI.1.9
  costs: {passed_on: [postage], article: B.3.2 e}   # only for sending a certificate

# Choice: each fee at its maximum.
pricing:
  management_payable: {every: quarter}
  nav_calculation: {rate: 0.075%, article: B.3.1}
  depositary: {rate: 0.065%, article: B.3.1}
  rebate: {up_to_own_rate: true, article: B.3.1.1}
  launch: {price: 5, valuations: 10, article: C.V.1}
  errors:
    irrelevant_up_to: 0.1%
    marginal_up_to: 0.5%                            # choice: the text gives no figure
    marginal_days: 5
    article: C.V.4, C.V.5

events:
  large_redemptions:
    share_of_fund: 5%
    amount: 1000000
    within_days: 5
    deferral: {days: 10}
    article: C.VI.1.8
  suspension: {longest: 1 month, article: C.VI.1.10}
  forced_redemption: {article: C.I.1.13}
  succession: {fee: 75, article: B.3.2 f}
  certificates:
    fee: 50
    per: certificate
    delivery_waits_days: 30
    coupons_are_presented: true                     # B.2.2
    article: C.II, B.3.2 e
  nav_suspension_notice: {article: C.V.2}
  nominee: {article: C.I.2.5}
  amendments: {notice_days: 40, article: C.VII}
  indexation:
    fees: [subscription_fee, redemption_fee, switch_fee, distribution, certificates]
    article: B.3.2
  term: {last_day: 2050-12-31, warning: 30 months, extend_ahead: 2 years, article: A}
  # Choice: "i termini di legge" are the ten years of the Codice civile, art. 2946.
  liquidation: {unclaimed_after: 3 months, lapses_after: 10 years, article: C.VIII}

plans:
  pac:
    kind: instalments
    name: Piano di accumulo (PAC)
    classes: [R, R1, RD, P, PD, PIR, RD-PIR]
    every_months: [1, 2, 3, 6]
    shortest: 5 years
    multiple_of: 50
    first_payment: first_instalment
    pay_by: [sdd, transfer]
    nominee_may_change_frequency: false             # C.I.3.8
    article: C.I.3

# For every class. `class_terms` replace these.
terms:
  minimum: {first: 100, later: 100, article: C.I.2.1}
  entry_fee: {rate: 4%, article: B.3.2}
  discount: {up_to: 100%, article: B.3.2}
  subscription_fee: {amount: 5, article: B.3.2 a}
  redemption_fee: {amount: 5, article: B.3.2 a}
  switch_fee: {amount: 5, article: B.3.2 b}
  pac_fee:
    amount: 0
    cases:                                          # the first that fits
      - {nominee: true, first_payment: true, amount: 5}
      - {nominee: true, amount: 1}
    article: B.3.2 c

# `&name` labels a block, and `*name` repeats it.
class_terms:
  I: &portfolio_managers
    access:
      open_to:
        - {categories: [portfolio_manager]}
      article: B.1.3.3
    minimum: {first: 100000, later: 1000, article: C.I.2.1}
    entry_fee: {rate: 0%, article: B.3.2}
  ID: *portfolio_managers
  P: &professionals_and_staff
    access:
      open_to:
        - {categories: [professional, portfolio_manager]}
        - {staff: true}
      article: B.1.3.3
    entry_fee: {rate: 0%, article: B.3.2}
  PD: *professionals_and_staff
  PIR:
    pir: {article: B.1.3.4}
  RD-PIR:
    pir: {article: B.1.3.4}

funds:
  symphonia-small-mid-cap-italia:
    name: Symphonia Azionario Small-Mid Cap Italia
    classes:
      R:
        management_fee: {rate: 1.80%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 30%, cap: 8%, article: B.3.1.1 b}
      R1:
        management_fee: {rate: 2.10%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 8%, article: B.3.1.1 b}
      I:
        management_fee: {rate: 1.10%, article: B.3.1.1 a}
      P:
        management_fee: {rate: 1.10%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 8%, article: B.3.1.1 b}
      PIR:
        management_fee: {rate: 1.80%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 30%, cap: 8%, article: B.3.1.1 b}
    limits:
      # Choice: the 25% and the further 5% are shares of the 70%, as in the PIR law.
      pir:
        name: Investimenti qualificati PIR
        of: [{pir: true}]
        at_least: 70%
        article: B.1.1
      pir_mid_caps:
        name: PIR, fuori dal FTSE MIB
        of: [{pir: true, sizes: [mid, small]}]
        at_least: 21%
        article: B.1.1
      pir_small_caps:
        name: PIR, fuori dal FTSE MIB e dal FTSE Mid Cap
        of: [{pir: true, sizes: [small]}]
        at_least: 3.5%
        article: B.1.1
      funds: &funds
        name: OICR
        of: [{kinds: [fund]}]
        at_most: 10%
        article: B.1.1
      currencies: &currencies
        name: Valute estere
        of:
          - kinds: [equity, bond, convertible, contingent, money_market, fund, deposit, cash]
            currencies_except: [EUR]
        at_most: 10%
        article: B.1.1
      abroad: &abroad
        name: Emittenti esteri
        of: [{regions: [eu, developed, emerging, non_cooperative]}]
        at_most: 30%
        article: B.1.1
      small_and_mid_caps:
        name: Emittenti a medio-bassa capitalizzazione
        of: [{kinds: [equity], sizes: [mid, small]}]
        at_least: 50%
        article: B.1.1
      hedging: &hedging
        name: Derivati di copertura
        measure: exposure
        of: [{kinds: [derivative]}]
        at_most: 30%
        article: B.1.1
      concentration: &concentration
        name: Stesso emittente o gruppo
        measure: largest_group
        of:
          - kinds: [equity, bond, convertible, contingent, money_market, fund, derivative, deposit]
        at_most: 10%
        article: B.1.1
      deposits: &deposits
        name: Depositi (esclusa la tesoreria presso il depositario)
        of: [{kinds: [deposit]}]
        at_most: 10%
        article: B.1.1
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 10%
        article: B.1.1
      non_cooperative: &non_cooperative
        name: Paesi non collaborativi
        of: [{regions: [non_cooperative]}]
        at_most: 0%
        article: B.1.1

  symphonia-trend-globale:
    name: Symphonia Azionario Trend Globale
    classes:
      R:
        management_fee: {rate: 1.90%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 30%, cap: 8%, article: B.3.1.1 b}
      I:
        management_fee: {rate: 1.20%, article: B.3.1.1 a}
      P:
        management_fee: {rate: 1.20%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 8%, article: B.3.1.1 b}
    limits:
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 10%
        article: B.1.1
      funds: *funds
      group_funds: &group_funds
        name: OICR collegati
        of: [{kinds: [fund], group_fund: true}]
        at_most: 10%
        article: B.1.2.1
      derivatives: &derivatives
        name: Esposizione in derivati
        measure: exposure
        of: [{kinds: [derivative]}]
        base: net_assets
        at_most: 100%
        article: B.1.2.1
      government: &government
        name: Emittente governativo oltre il 35%
        measure: government_issue
        of: [{kinds: [bond, convertible, contingent, money_market], government: true}]
        issuer_above: 35%
        least_issues: 6
        at_most: 30%
        article: B.1.2.1

  symphonia-patrimonio-attivo:
    name: Symphonia Patrimonio Attivo
    classes:
      R:
        management_fee: {rate: 1.50%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 30%, cap: 8%, article: B.3.1.1 b}
      R1:
        management_fee: {rate: 1.80%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 8%, article: B.3.1.1 b}
      I:
        management_fee: {rate: 0.90%, article: B.3.1.1 a}
      P:
        management_fee: {rate: 0.90%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 8%, article: B.3.1.1 b}
    limits:
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 50%
        article: B.1.1
      equities:
        name: Azioni e OICR azionari
        of: [{kinds: [equity, fund], invests_in: equities}]
        at_most: 70%
        article: B.1.1
      rating:
        name: Titoli sotto investment grade o senza rating
        of: [{kinds: [bond, convertible, contingent, money_market], investment_grade: false}]
        at_most: 50%
        article: B.1.1
      group_funds: *group_funds
      derivatives: *derivatives
      government: *government

  symphonia-obbligazionario-risparmio:
    name: Symphonia Obbligazionario Risparmio
    classes:
      R:
        management_fee: {rate: 0.30%, article: B.3.1.1 a}
    limits:
      currencies:
        name: Valute estere
        of:
          - kinds: [equity, bond, convertible, contingent, money_market, fund, deposit, cash]
            currencies_except: [EUR]
        at_most: 30%
        article: B.1.1
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 30%
        article: B.1.1
      funds:
        name: OICR
        of: [{kinds: [fund]}]
        at_most: 30%
        article: B.1.1
      rating:
        name: Titoli sotto investment grade o senza rating
        of: [{kinds: [bond, convertible, contingent, money_market], investment_grade: false}]
        at_most: 30%
        article: B.1.1
      duration:
        name: Duration media dei titoli
        measure: duration
        of: &debt [{kinds: [bond, convertible, contingent, money_market]}]
        among: *debt
        at_most_years: 3
        article: B.1.1
      group_funds: *group_funds
      derivatives: *derivatives
      government: *government

  symphonia-financial-bond:
    name: Symphonia Financial Bond Opportunity
    classes:
      R:
        management_fee: {rate: 1.20%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 20%, cap: 5%, article: B.3.1.1 b}
      R1:
        management_fee: {rate: 1.40%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
      RD:
        management_fee: {rate: 1.20%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 20%, cap: 5%, article: B.3.1.1 b}
        distribution: &half_yearly
          period_ends_in: [6, 12]
          pay_within_days: 30
          smallest: 5
          cash_fee: 2                               # B.3.2
          reinvest_on_request: true
          lapses_after: 5 years                     # choice: Codice civile, art. 2948
          article: B.2.2
      I:
        management_fee: {rate: 0.75%, article: B.3.1.1 a}
      P:
        management_fee: {rate: 0.75%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
    limits:
      contingent:
        name: Obbligazioni contingenti
        of: [{kinds: [contingent]}]
        at_most: 60%
        article: B.1.1
      emerging:
        name: Paesi emergenti
        of: [{regions: [emerging, non_cooperative]}]
        at_most: 50%
        article: B.1.1
      funds:
        name: OICR
        of: [{kinds: [fund]}]
        at_most: 40%
        article: B.1.1
      group_funds: *group_funds
      derivatives: *derivatives
      government: *government

  symphonia-corporate-italia:
    name: Symphonia Obbligazionario Corporate Italia
    classes:
      R:
        management_fee: {rate: 0.80%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
      RD:
        management_fee: {rate: 0.80%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
        distribution: *half_yearly
      I:
        management_fee: {rate: 0.75%, article: B.3.1.1 a}
      ID:
        management_fee: {rate: 0.75%, article: B.3.1.1 a}
        distribution: *half_yearly
      P:
        management_fee: {rate: 0.75%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
      PD:
        management_fee: {rate: 0.75%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
        distribution: *half_yearly
      PIR:
        management_fee: {rate: 1.00%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
      RD-PIR:
        management_fee: {rate: 1.00%, article: B.3.1.1 a}
        performance_fee: {model: rolling_mark, rate: 10%, cap: 5%, article: B.3.1.1 b}
        distribution: *half_yearly
    limits:
      pir:
        name: Investimenti qualificati PIR
        of: [{pir: true}]
        at_least: 70%
        when: two_thirds_of_year
        article: B.1.1
      pir_mid_caps:
        name: PIR, fuori dal FTSE MIB
        of: [{pir: true, sizes: [mid, small]}]
        at_least: 21%
        when: two_thirds_of_year
        article: B.1.1
      pir_small_caps:
        name: PIR, fuori dal FTSE MIB e dal FTSE Mid Cap
        of: [{pir: true, sizes: [small]}]
        at_least: 3.5%
        when: two_thirds_of_year
        article: B.1.1
      funds: *funds
      currencies: *currencies
      abroad: *abroad
      hedging: *hedging
      concentration: *concentration
      deposits: *deposits
      non_cooperative: *non_cooperative
      group_funds: *group_funds
      derivatives: *derivatives
      government: *government
