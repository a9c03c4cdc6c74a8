"""The words by which English, German and French logs name their columns."""

from typing import NamedTuple


class Rule(NamedTuple):
    """A role goes to a column of one of the `kinds` that matches the earliest of `patterns`."""

    kinds: str
    patterns: tuple[str, ...]
    unless: str = "^$"


def both(one: str, other: str) -> str:
    return f"^(?=.*(?:{one}))(?=.*(?:{other}))"


PLUG_IN = (
    r"plug(ged)? ?in|\bconnect(ed|ion)?\b|arriv|ankunft|(ein|an)(ge)?steck|\bbranche|\bconnexion"
    r"|\bentry|einfahrt|\bentree|check ?in"
)
PLUG_OUT = (
    r"plug(ged)? ?out|unplug|disconnect|depart|abfahrt|(aus|ab)(ge)?steck|debranche|deconnexion"
    r"|\bexit|ausfahrt|\bsortie|check ?out"
)
BEGIN = r"start|begin|anfang|debut|\b(von|from|du)\b"
FINISH = r"\bend|end(ed?)?\b|stop|finish|\b(fin|bis|to|until|au)\b|beendet|complet|done|termin"
CHARGE = r"charg|\blade|\bladung"
_FLOW = r"\ba[ck]ti[vf](?!at|ier|it)|stromfluss|\bflow|deliver|transfer"
_PARK = r"park|stay|dwell|connect|plug|\bstand|steck|beleg|verbind|stationnement|connexion|branche"
_SPAN = r"durat|dauer|duree|time|zeit|temps|length|\b(h|hrs?|hours?|min|minutes|s|sec|seconds)\b"
METER = r"meter|zaehler|zahler|compteur|\bindex|releve"
_MONEY = r"price|cost|\bfee|tarif|preis|kosten|betrag|prix|cout|montant|\beur\b|\busd\b|€|\$"
PLANNED = (
    r"\bplan(ned)?\b|geplant|request|expect|estim|\betd\b|\beta\b|prevu|schedul|desired|target"
    r"|w(u|ue)nsch|souhait|voraussicht|erwart|gesch(a|ae)tzt|forecast|predict|reserv|\bbook"
)
SOLAR = (
    r"\bpv|solar|solaire|photovolt|sonne|green|\bgr(u|ue)n(e|er|strom)?\b|\boe?ko|renewab|\bverte"
)
_A_PART = rf"{SOLAR}|davon|\bdont\b|of which|thereof|anteil|\bshare\b|off ?peak"
GRID = r"\bgrid|netz|reseau"
_SUPPLY = rf"souscri|subscri|contrac?t|vertrag|anschluss|raccord|\bsite\b|{GRID}"
_NOT_DELIVERED = (
    rf"{_MONEY}|{_A_PART}|capacit|kapazit|batter|akku|\bsoc\b|saving|\bper\b|\bpro\b|\bpar\b"
    r"|demand|angefordert|cumul|kumul|discharg|entlad|\bmax|%|\bco ?2|emiss|\bghg"
)
ENERGY = r"energ|\b[km]?wh\b|verbrauch|consum|consomm|lademenge|strommenge|geladen"
POWER = r"power|leistung|puissance|\bk?w\b|\bp ?max\b"
# A billed time is rounded, or begins after a period of grace. So does a German "Blockierzeit".
_BILLED = (
    r"\bbill(ed|able|ing)|chargeable|invoic|\bpaid|penalt|grace|(ab|be|ver)(ge)?rechn|pflichtig"
    r"|gebue?hr|blockier|factur|payant|(idle|inactiv).*\bcharged|\bcharged.*(idle|inactiv)"
)
_NOT_A_LENGTH = rf"{_MONEY}|{_BILLED}|{ENERGY}|{POWER}|\bid\b|zone|{BEGIN}|{FINISH}|\bof day"
_STARTS = (PLUG_IN, both(BEGIN, _PARK), both(BEGIN, "session|transaction"), BEGIN)
ENDS = (PLUG_OUT, both(FINISH, _PARK), both(FINISH, "session|transaction"), FINISH)
_A_DATE = r"^(\w+ )?(date|datum|day|tag|jour|timestamp)( time)?( (utc|gmt)[ \d]*)?$"
_ANY = "text number date clock"

# In the order in which they choose. A column has one role.
RULES = {
    "timezone": Rule("text", (r"time ?zone|zeitzone|fuseau|\btz\b",)),
    "meter_start": Rule("number", (both(BEGIN, f"{METER}|{ENERGY}"),), _NOT_DELIVERED),
    "meter_end": Rule("number", (both(FINISH, f"{METER}|{ENERGY}"),), _NOT_DELIVERED),
    "start": Rule(
        "date",
        (*_STARTS, f"created|{_A_DATE}|^date de"),
        f"{PLUG_OUT}|{FINISH}",
    ),
    "end": Rule("date", ENDS),
    "charging_start": Rule("date", (both(BEGIN, CHARGE),), FINISH),
    "charging_end": Rule("date", (both(FINISH, CHARGE),)),
    "start_time": Rule(
        "clock", (*_STARTS, "^(time|uhrzeit|zeit|heure)$"), f"{PLUG_OUT}|{FINISH}|dur|dauer"
    ),
    "end_time": Rule("clock", ENDS, "dur|dauer"),
    "idle_time": Rule("clock number", (both("idle|ina[ck]tiv", _SPAN),), _NOT_A_LENGTH),
    "charging_time": Rule(
        "clock number", (both(CHARGE, _SPAN), both(_FLOW, _SPAN)), f"{_NOT_A_LENGTH}|{_PARK}"
    ),
    "duration": Rule(
        "clock number",
        (both(_PARK, _SPAN), both("total|gesamt|session", _SPAN), "durat|dauer|duree"),
        _NOT_A_LENGTH,
    ),
    "energy": Rule(
        "number",
        (both(ENERGY, "deliver|delivr"), ENERGY, r"^(volume|menge|quantite)$"),
        rf"{_NOT_DELIVERED}|{METER}|\bk?w\b|\bid\b",
    ),
    "power": Rule(
        "number",
        (both(POWER, "max|peak|spitze"), both(POWER, "rated|nenn|nominal"), POWER),
        rf"{_MONEY}|{_A_PART}|{_SUPPLY}|req|\b[km]?wh\b|\bmin\b|factor|\bid\b",
    ),
    "point": Rule(
        _ANY,
        (
            r"evse|charge ?point|charging point|ladepunkt|point de (re)?charge|\bpdc\b|\bcp\b",
            r"station\b|charger|saeule|saule|wallbox|borne",
            r"connector|connecteur|outlet|socket|\bport\b|\bspace\b",
        ),
        r"\btype?\b|model|power|\bkw\b",
    ),
    "site": Rule(
        _ANY,
        (
            r"\bsite\b|standort|location|garage|car ?park|parkhaus|parkplatz|\blieu|emplacement",
            r"address|adresse|building|gebaeude|gebaude|^parking$",
        ),
        r"\btype?\b|\bmac\b|\bip\b|mail|latit|longit",
    ),
    "vehicle": Rule(
        _ANY,
        (r"^(vehicle|car|fahrzeug|vehicule|user|nutzer|driver|utilisateur|badge|rfid)( ?id)?$",),
    ),
}
ROLES = tuple(RULES)
_A_TIME = rf"{PLUG_IN}|{PLUG_OUT}|{BEGIN}|{FINISH}|^dat|^time|^zeit"
TIMELY = rf"^(?!.*(?:{METER}|{ENERGY}|{POWER}|\bid\b)).*(?:{_A_TIME})"
MEASURED = rf"{_SPAN}|{ENERGY}|{POWER}"
NO_MEASURE = rf"{_MONEY}|{METER}|\b(id|no|nr|number|zip|postal|plz)\b|nummer|latit|longit|zone"
TIMINGS = ("charging_time", "charging_end", "idle_time")  # The first that is present counts.
LABELS = ("timezone", "point", "site", "vehicle")
