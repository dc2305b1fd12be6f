"""Telling that a cell or a heading names a currency."""

_CODES = (
    "AED AUD BGN BRL CAD CHF CNH CNY CZK DKK EUR GBP GBX HKD HUF IDR ILS INR ISK JPY KRW MXN MYR"
    " NOK NZD PLN RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD ZAR"
)
_NAMES = {
    "EUR": "€,EURO,EUROS",
    "USD": "$,US$,DOLLAR,DOLLARS,DOLLARO,DOLLARI,US DOLLAR,DOLLARO USA,DOLLARI USA",
    "GBP": "£,STERLINA,STERLINE",
    "CHF": "FRANCO SVIZZERO,FRANCHI SVIZZERI",
    "JPY": "¥,YEN",
}
_KNOWN = {code: code for code in _CODES.split()} | {
    name: code for code, names in _NAMES.items() for name in names.split(",")
}


def currency_named(cell: object) -> str:
    """Its ISO code, or nothing. Only the usual ones count: many rare codes are also words."""
    return _KNOWN.get(cell.upper(), "") if isinstance(cell, str) else ""
