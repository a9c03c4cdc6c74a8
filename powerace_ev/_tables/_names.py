"""Column names, as they are compared and searched for words."""

import re
import unicodedata

_ASIDE = re.compile(
    r"(comment|note|remark|source|description)s?|(bemerkung|anmerkung|notiz)(en)?|kommentare?"
    r"|quellen?|id|no|nr|row|unnamed_\d+"
)


def name_key(name: str) -> str:
    """A column name without case, padding or punctuation: ` Load (MW)` gives `load_mw`."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "_".join(re.findall(r"[^\W_]+|[%€$£]", plain)) or plain.strip()


def words(name: str) -> str:
    """`kWhDelivered` gives `kwh delivered`, and `Durée (min)` gives `duree min`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"(?i:kwh)|[kMGT]Wh?(?![a-z])|Wh(?![a-z])", lambda m: f" {m[0].lower()} ", plain)
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return " ".join(re.findall(r"[^\W_]+|[%€$£]", plain.lower()))


def is_aside(name: str) -> bool:
    """Whether a column's name says that it holds remarks or row numbers, and nothing to count."""
    return _ASIDE.fullmatch(name_key(name)) is not None
