"""Currency codes and signs, as they stand beside amounts."""

# ISO 4217 codes, with those that the euro replaced. ALL, TOP, CUP and GEL are left out: in a
# title they are words.
_CODES = """
AED AMD AOA ARS ATS AUD AZN BAM BDT BEF BGN BHD BOB BRL BWP BYN CAD CDF CHF CLF CLP CNY COP CRC CYP
CZK DEM DKK DOP DZD EEK EGP ESP ETB EUR FIM FJD FRF GBP GHS GNF GRD GTQ HKD HNL HRK HUF IDR IEP ILS
INR IQD IRR ISK ITL JMD JOD JPY KES KHR KRW KWD KZT LBP LKR LTL LUF LVL LYD MAD MDL MGA MKD MMK MNT
MOP MTL MUR MWK MXN MYR MZN NAD NGN NIO NLG NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PTE PYG QAR RON
RSD RUB RWF SAR SDG SEK SGD SIT SKK THB TND TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND XAF XCD XOF
XPF ZAR ZMW
"""
CODES = frozenset(_CODES.split())

# A sign that several currencies share stands for itself.
SIGNS = {
    "€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "us$": "USD", "$us": "USD",
    "u$s": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD", "nz$": "NZD", "hk$": "HKD",
    "s$": "SGD", "r$": "BRL", "₹": "INR", "₩": "KRW", "₪": "ILS", "₺": "TRY", "₽": "RUB",
    "zł": "PLN", "kč": "CZK", "ft": "HUF", "sfr": "CHF", "rmb": "CNY", "dm": "DEM",
    "rm": "MYR", "ksh": "KES", "kshs": "KES", "s/": "PEN", "tl": "TRY", "rp": "IDR", "руб": "RUB",
    "円": "JPY", "元": "CNY", "₦": "NGN", "₱": "PHP", "฿": "THB",
    "$": "$", "¥": "¥", "kr": "kr", "fr": "Fr", "fcfa": "FCFA", "f cfa": "FCFA", "cfa": "FCFA",
    "rs": "Rs", "dh": "DH", "dhs": "DH",
}  # fmt: skip
SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN", "ARS", "CLP", "COP", "TWD"),
    "¥": ("JPY", "CNY"),
    "kr": ("DKK", "NOK", "SEK", "ISK"),
    "Fr": ("CHF", "FRF", "BEF"),
    "FCFA": ("XOF", "XAF"),
    "Rs": ("INR", "PKR", "LKR", "NPR", "MUR"),
    "DH": ("MAD", "AED"),
}


def currency_of(text: str) -> str:
    """The code for a code or sign such as "eur" or "€", or empty text if it is neither."""
    word = text.strip().rstrip(".")
    return word.upper() if word.upper() in CODES else SIGNS.get(word.lower(), "")
