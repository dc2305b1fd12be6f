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
        declining_exit_fee: {rate: 1.20%, of_unit_price: 10.00, over: 5 years, article: B.3.2.1}
