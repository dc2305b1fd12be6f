# An invented company, to show that another regulation takes a file and no code.

format: 1
title: Regolamento del Sistema Esempio
effective_date: 2025-01-01

company:
  key: esempio
  name: Esempio SGR S.p.A.
  address: Via Inventata 1, Torino
  registration: Albo SGR n. 0
  website: www.example.invalid
  depositary: Banca Inventata S.p.A.

dealing:
  valuation: {every: week, weekdays: [friday], if_closed: next, article: A}
  purchases: {cut_off: 14:00, article: C.1}
  redemptions: {cut_off: 14:00, notice_days: 2, article: C.2}
  switches: {cut_off: 14:00, article: C.3}
  off_premises: {suspension_days: 7, article: C.1}

clients:
  identified_by_code: {allowed: false, article: C.1}

channels:
  paper: {pay_by: [transfer], pay_out_by: [transfer], article: C.1}

regimes: {article: B.3}
redemptions: {amount_is: net, article: C.2}
switches: {to: any, purchase_after_business_days: 1, article: C.3}

events:
  large_redemptions: {share_of_fund: 8%, deferral: {days: 14}, article: C.2}
  succession: {fee: 40, article: B.3.3}
  amendments: {notice_days: 60, article: C.4}

terms:
  minimum: {first: 1000, later: 100, article: C.1}
  entry_fee:
    bands:
      - {from: 0, rate: 3%}
      - {from: 25000, rate: 2%}
      - {from: 100000, rate: 0.5%}
    article: B.3.1
  tunnel:
    steps:
      - {up_to: 90 days, rate: 2.5%}
      - {up_to: 18 months, rate: 1%}
    share_to_fund: 50%
    article: B.3.2
  redemption_fee: {amount: 3, article: B.3.3}

funds:
  esempio-azioni:
    name: Esempio Azioni
    classes: {A: {}}
  esempio-cassa:
    name: Esempio Cassa
    classes:
      A:
        entry_fee: {rate: 0%, article: B.3.1}
