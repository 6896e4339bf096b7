"""What a column's name suggests about its role, whatever its case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterable

_REPLICATION = (
    "replications?|replicates?|replica|reps?|runs?|iteration|trial|repetition|lauf|durchlauf"
    "|wiederholung|replikation|replicacion|replicacao|repeticion|corrida|essai|replicazione"
    "|herhaling"
)
_NUMBERED = "( ?(id|no|nr|num|number|index))?"
REPLICATION = re.compile(f"((sim|simulation|n|no) )?({_REPLICATION}){_NUMBERED}")
ONE_REPLICATION = re.compile(rf"(.*?) ?\b(?:{_REPLICATION}|^r|seed|sim) ?(\d+)")
ONE_OBSERVATION = re.compile(r"(obs|observation|t|step|period|hour|day|week|month|customer) ?\d+")
SCENARIO = re.compile(
    f"(scenario|szenario|escenario|cenario|config|configuration)( name)?{_NUMBERED}"
)
ALTERNATIVE = re.compile(
    "system|policy|design|alternative|treatment|variant|strategy|model|group|case|option"
    "|experiment|resource|station|machine|server|layout|rule|setting"
)
SEED = re.compile(r"(.* )?(seed|semilla|graine|semente|startwert)( .*)?")
STEP = re.compile(r"steps?|ticks?|time ?step|schritt")
ENTITY = re.compile(
    "(customer|patient|entity|job|agent|part|order|obs|observation|sample|batch|period|i"
    f"|minute|hour|day|week|month|year){_NUMBERED}"
)
MAYBE_INDEPENDENT = re.compile(f"(day|week|month|year|sample|batch|i|obs|observation){_NUMBERED}")
IDENTIFIER = re.compile(r"(.* )?id|index|idx|date|timestamp|no|nr|row|unnamed( \d+)?|")
CLOCK = re.compile(
    r"(sim(ulation)? |event |current )?"
    r"(time|clock|now|t|timestamp|datetime|date|zeit|temps|tiempo)( \w+)?"
)
MOMENT = re.compile(
    r".*(time|arriv|start|depart|clock|date|zeit).*|t|now|minute|hour|day|week|month|year"
)
MEASURE_NAME = re.compile(r"(measure|metric|statistic|variable|kpi|output|indicator)( name)?|name")
VALUE = re.compile("value|result")
SUMMARY = re.compile(
    r"(grand |sub ?|overall )?(mean|average|avg|totals?|sum|summary|overall|median|min(imum)?"
    r"|max(imum)?|count|sd|std|st ?dev|std dev|standard deviation|variance|half ?width"
    r"|(\d+ )?(ci|confidence interval)( .*)?|(lower|upper)( .*)?|se|std err|standard error"
    r"|mittelwert|durchschnitt|summe|gesamt|moyenne|somme|media|promedio|suma|totale)"
)


def plain(name: object) -> str:
    """Return a name in lower-case words: "Réplication_ID" becomes "replication id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", str(name))
    letters = [c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)]
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def fits(pattern: re.Pattern[str], name: str) -> bool:
    """Say whether a name fits a role's pattern."""
    return bool(pattern.fullmatch(plain(name)))


def matching(pattern: re.Pattern[str], names: Iterable[str]) -> list[str]:
    """Return the names that fit a role's pattern."""
    return [name for name in names if fits(pattern, name)]


def is_identifier(name: str) -> bool:
    """Say whether a column numbers things rather than measuring them."""
    return any(fits(role, name) for role in (IDENTIFIER, SEED, SCENARIO, REPLICATION))


def orders(name: str) -> bool:
    """Say whether a column tells the order of a run's rows."""
    return any(fits(role, name) for role in (ENTITY, CLOCK, STEP))


def find(wanted: str, names: Iterable[str], flag: str) -> str:
    """Return the name that the user means, ignoring case and punctuation if need be."""
    listed = list(names)
    for form in (str, lambda name: str(name).casefold(), lambda name: plain(name).replace(" ", "")):
        if len(hits := [name for name in listed if form(name) == form(wanted)]) == 1:
            return hits[0]
    if hits := [name for name in listed if name == f"column {wanted}"]:
        return hits[0]
    raise ValueError(f"{flag}: there is no {wanted!r}. Choose from {listed[:40]}.")


def printable(text: object) -> str:
    """Return text on one line, with control characters spelled out so that they stay text."""
    line = " ".join(str(text).split())
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
