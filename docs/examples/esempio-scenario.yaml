title: Weekly dealing, banded entry fees, and a redemption for a net amount
investors:
  anna: {}
  bruno: {}
navs:
  esempio-azioni/A: {'2025-04-11': '10.000', '2025-04-22': '12.500', '2025-06-06': '11.000'}
  esempio-cassa/A: {'2025-04-11': '5.000'}
steps:
- {at: '2025-04-11 14:00', do: subscribe, id: in-time, investor: anna, class: esempio-azioni/A, amount: '24999.00'}
- {at: '2025-04-11 14:00', do: subscribe, id: back, investor: bruno, class: esempio-azioni/A, amount: '10000.00', regime: back}
# Friday 18 April is Good Friday, and the Monday is closed too.
- {at: '2025-04-11 14:01', do: subscribe, id: late, investor: anna, class: esempio-azioni/A, amount: '25000.00'}
- {at: '2025-06-04 10:00', do: redeem, id: net, investor: bruno, class: esempio-azioni/A, amount: '1043.50'}
until: '2025-06-30'
expect:
  movements:
  - {order: in-time, kind: subscription, investor: anna, class: esempio-azioni/A, day: '2025-04-11', nav: '10.000', units: '2424.903', gross: '24999.00', entry_fee: '749.97', exit_fee: '0.00', fixed_fee: '0.00', tax: '0.00', net: '24249.03'}
  - {order: back, kind: subscription, investor: bruno, class: esempio-azioni/A, day: '2025-04-11', nav: '10.000', units: '1000.000', gross: '10000.00', entry_fee: '0.00', exit_fee: '0.00', fixed_fee: '0.00', tax: '0.00', net: '10000.00'}
  - {order: late, kind: subscription, investor: anna, class: esempio-azioni/A, day: '2025-04-22', nav: '12.500', units: '1960.000', gross: '25000.00', entry_fee: '500.00', exit_fee: '0.00', fixed_fee: '0.00', tax: '0.00', net: '24500.00'}
  - {order: net, kind: redemption, investor: bruno, class: esempio-azioni/A, day: '2025-06-06', nav: '11.000', units: '100.000', gross: '1100.00', entry_fee: '0.00', exit_fee: '27.50', fixed_fee: '3.00', tax: '26.00', net: '1043.50'}
  holdings:
    anna: {esempio-azioni/A: '4384.903'}
    bruno: {esempio-azioni/A: '900.000'}
