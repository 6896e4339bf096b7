"""What a column's name suggests about its role, whatever its case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Runs
_REPLICATION = (
    "replications?|replicates?|replica|reps?|runs?|iteration|trial|repetition|lauf|durchlauf"
    "|wiederholung|replikation|replicacion|replicacao|repeticion|corrida|essai|replicazione"
    "|herhaling|episode|reali[sz]ation"
)
_NUMBERED = "( ?(id|no|nr|num|number|index))?"
REPLICATION = re.compile(f"((sim|simulation|n|no) )?({_REPLICATION}|sim|simulation){_NUMBERED}")
SEED = re.compile(r"(.* )?(seed|semilla|graine|semente|startwert|random state)( .*)?|rng|stream")
PAIR = re.compile(f"(antithetic )?pair{_NUMBERED}")
ANTITHETIC = re.compile(r"(is )?anti(thetic)?( (run|variates?))?")
INPUT = re.compile(
    r"((input|demand|data|trace|problem|test) (file|set|case|instance)|instance|dataset|input)"
    r"( \w+)?"
)

# Factors and stations
SCENARIO = re.compile(
    f"(scenario|szenario|escenario|cenario|config|configuration)( name)?{_NUMBERED}"
)
ALTERNATIVE = re.compile(
    "system|policy|design|alternative|treatment|variant|strategy|model|group|case|option"
    "|experiment|resource|station|machine|server|layout|rule|setting"
)
SETTING = re.compile(
    r"(.* )?(rate|capacity|servers|staff|size|threshold|param\w*|factor|level|alpha|beta|lambda|mu"
    r"|rho|policy|rule)( .*)?|(params?|config|settings?|inputs?) .*"
)
NODE = re.compile(f"(node|station){_NUMBERED}")
STATION = re.compile(f"(node|station|stage|resource|machine|server|department){_NUMBERED}( name)?")

# Periods
TIME_OF_DAY = re.compile(r"hour|(hour|time) of (the )?day")
IN_PERIOD = re.compile(r"(.+)\[(-?\d+(?:\.\d+)?)\]")  # wait[9] is the wait in period 9

# What numbers the rows of a run
STEP = re.compile(r"steps?|ticks?|time ?step|schritt")
_PERIOD = "sample|batch|period|order|minute|hour|day|week|month|year"
PERIOD = re.compile(f"({_PERIOD}){_NUMBERED}")
ENTITY = re.compile(
    "(customer|cust|patient|entity|job|agent|part|item|client|caller|vehicle|packet|passenger|i|obs|observation"
    f"|{_PERIOD}){_NUMBERED}"
)
CUSTOMER = re.compile(f"(customer|cust|patient|entity|job|client|caller|passenger){_NUMBERED}")
MAYBE_INDEPENDENT = re.compile(f"(day|week|month|year|sample|batch|i|obs|observation){_NUMBERED}")
MAYBE_A_RUN = re.compile(f"{MAYBE_INDEPENDENT.pattern}|(?!{CUSTOMER.pattern}$|agent|entity).+ id")
ROW_NUMBER = re.compile(r"index|idx|no|nr|row|unnamed( \d+)?|")
IDENTIFIER = re.compile(rf"(.* )?id( number| no)?|date|timestamp|destination|{ROW_NUMBER.pattern}")
SERVER = re.compile(r"(server|resource|worker|process) id|destination")
NEVER_A_FACTOR = re.compile(f"{SERVER.pattern}|{STEP.pattern}")

# Clocks and events
CLOCK = re.compile(
    r"(sim(ulation)? |event |current )?"
    r"(time|clock|now|t|timestamp|datetime|date|zeit|temps|tiempo)( \w+)?"
)
DATE = re.compile(r"(.* )?(date|timestamp)")
EVENT_TIME = re.compile(
    r"((.* )?(arriv\w*|start\w*|begin|depart\w*|end|exit\w*|finish\w*|le[fa]\w*|clock)( time| at)?"
    r"|(sim |event )?time|t|now)"
)
CUSTOMER_TIME = re.compile(r"(.* )?(arriv\w*|depart\w*|exit\w*|le(ft|av\w*))( .*)?")
_MOMENT = re.compile(
    r".*(time|arriv|start|depart|clock|date|zeit).*|t|now|minute|hour|day|week|month|year"
)
EVENT = re.compile(r"(event|ereignis|evento|evenement|action|activity)( type| name| kind)?")

# Measures
OUTCOME = re.compile(
    r"(.* )?(mean|avg|average|total|count|wait\w*|delay|lost|served|failed|failures|blocked|late"
    r"|balk\w*|reneg\w*|dropped|rejected|finished|status|outcome|result|success|winner|metrics)"
    r"( .*)?"
)
DURATION = re.compile(r"(.* )?(wait|delay|duration|stay|sojourn|los|latency|time)( .*)?")

# The columns of wide and tall layouts
ONE_REPLICATION = re.compile(rf"(.*?) ?\b(?:{_REPLICATION}|^r|seed|sim) ?(\d+)")
ONE_OBSERVATION = re.compile(r"(obs|observation|t|step|period|hour|day|week|month|customer) ?\d+")
MEASURE_NAME = re.compile(r"(measure|metric|statistic|variable|kpi|output|indicator)( name)?|name")
VALUE = re.compile("value|result")

# Tables that are already summaries
HOW_MANY_RUNS = re.compile(
    r"((n|num|no|number)( of)? ?(reps|runs|replications|trials)|(reps|replications)( \w+)?)"
)
MEAN = re.compile(r"(.* )?(mean|avg|average)( .*)?")
SPREAD = re.compile(
    r"(.* )?(sd|std|st ?dev|std dev|standard deviation|variance|se|lower|upper)( .*)?"
)
UNCERTAINTY = re.compile(
    r"(.* )?(half ?width|hw|ci( ?\d\d)?|sem|std ?err(or)?|standard error"
    r"|conf(idence)? int\w*)( .*)?"
)
SUMMARY = re.compile(
    r"(grand |sub ?|overall )?(mean|average|avg|totals?|sum|summary|overall|median|min(imum)?"
    r"|max(imum)?|count|sd|std|st ?dev|std dev|standard deviation|variance|half ?width"
    r"|(\d+ )?(ci|confidence interval)( .*)?|(lower|upper)( .*)?|se|std err|standard error"
    r"|mittelwert|durchschnitt|summe|gesamt|moyenne|somme|media|promedio|suma|totale)"
)


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Return a name in lower-case words: "Réplication_ID" becomes "replication id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", str(name))
    letters = [c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)]
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def fits(pattern: re.Pattern[str], name: str) -> bool:
    """Say whether a name, or the last part of one such as "config.run", fits a role's pattern."""
    field = re.fullmatch(r"\w+(?:\.\w+)*\.([^\W\d]\w+)", name)
    return bool(pattern.fullmatch(plain(name)) or (field and pattern.fullmatch(plain(field[1]))))


def matching(pattern: re.Pattern[str], names: Iterable[str]) -> list[str]:
    """Return the names that fit a role's pattern."""
    return [name for name in names if fits(pattern, name)]


def is_identifier(name: str) -> bool:
    """Say whether a column numbers things rather than measuring them."""
    return any(fits(role, name) for role in (IDENTIFIER, SEED, SCENARIO, REPLICATION))


def is_moment(name: str) -> bool:
    """Say whether a column could tell when something happened."""
    return fits(_MOMENT, name)


def orders(name: str) -> bool:
    """Say whether a column tells the order of a run's rows."""
    return any(fits(role, name) for role in (ENTITY, CLOCK, STEP))


def names_entities(name: str) -> bool:
    """Say whether a column is named like the number of a customer, a step or a period."""
    others = any(fits(role, name) for role in (EVENT, ROW_NUMBER, SERVER, STATION, DATE))
    return not others and (fits(ENTITY, name) or fits(STEP, name) or fits(IDENTIFIER, name))


def find(wanted: str, names: Iterable[str], flag: str) -> str:
    """Return the name that the user means, ignoring case and punctuation if need be."""
    listed = list(names)
    for form in (str, lambda name: str(name).casefold(), lambda name: plain(name).replace(" ", "")):
        if len(hits := [name for name in listed if form(name) == form(wanted)]) == 1:
            return hits[0]
    if len(hits := [n for n in listed if n == f"column {wanted}" or n.endswith(f".{wanted}")]) == 1:
        return hits[0]
    raise ValueError(f"{flag}: there is no {wanted!r}. Choose from {listed[:40]}.")


def printable(text: object) -> str:
    """Return text on one line, with control characters spelled out so that they stay text."""
    line = " ".join(str(text).split())
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def distinct(names: Iterable[str]) -> list[str]:
    """Return printable column names, none blank and no two alike."""
    result: dict[str, None] = {}
    for i, name in enumerate(map(printable, names), 1):
        name = name or f"unnamed {i}"
        result[f"{name} (column {i})" if name in result else name] = None
    return list(result)
