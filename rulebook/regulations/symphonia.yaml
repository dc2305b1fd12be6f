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
    classes: {R: {}, R1: {}, I: {}, P: {}, PIR: {}}

  symphonia-trend-globale:
    name: Symphonia Azionario Trend Globale
    classes: {R: {}, I: {}, P: {}}

  symphonia-patrimonio-attivo:
    name: Symphonia Patrimonio Attivo
    classes: {R: {}, R1: {}, I: {}, P: {}}

  symphonia-obbligazionario-risparmio:
    name: Symphonia Obbligazionario Risparmio
    classes: {R: {}}

  symphonia-financial-bond:
    name: Symphonia Financial Bond Opportunity
    classes: {R: {}, R1: {}, RD: {}, I: {}, P: {}}

  symphonia-corporate-italia:
    name: Symphonia Obbligazionario Corporate Italia
    classes: {R: {}, RD: {}, I: {}, ID: {}, P: {}, PD: {}, PIR: {}, RD-PIR: {}}
