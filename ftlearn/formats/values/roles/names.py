"""What the columns of logs are usually called: for each role, some patterns, the surest first."""

import re
from functools import lru_cache

from ftlearn.formats.values.column_names import bare_name
from ftlearn.formats.values.units import TIME_UNIT

TIME_ROLES = ("time", "start", "end")
LOOSE = 2
"""The rank of a name that may well mean something else, as `hours` or `Date reported` may."""

_FAULT = r"(act(ual)? ?)?((event|fault|failure|alarm|outage|downtime|down|log|incident) ?)?"
_STEP = r"((actual|event|activity|operation|step|task|down|downtime|failure|repair|time|t) ?)?"
_ID = r"( ?(id|name|no|nr|num|number|nummer|tag|code|key|#))?"
_STAMP = "time ?stamp|date ?time|time"
_ZONE_OR_UNIT = rf"( (utc|local|{TIME_UNIT}))?"
_ZEIT = f"zeit(stempel)?{_ZONE_OR_UNIT}"
_LOGGED = "ts|when|datum|(logged|occurred|recorded|created) at"
_WHEN = rf"( ?({_STAMP}|at|ts|on))?{_ZONE_OR_UNIT}"
_FAULT_WHEN = rf"( ?({_STAMP}|at|ts|utc|hours?|h|days?))?"
_START = "start(ed)?|begin|began|beginn|startzeit|from"
_END = "end(ed)?|finish(ed)?|ende|endzeit|to|until"
_FAILS = rf"{_START}|onset|raised|opened|(down|failed|failure)(?= )"
_CLEARS = rf"{_END}|stop|cleared|closed|resolved|restored|repair(ed)?"
_AMID = r"(?!.*\b(plan|sched|targ|req|due|expected|estimated))(.* )?({})( .*)?"
_DATED = rf"( ?(date|time|on|at|since|from))?( {TIME_UNIT})?"
_IN_UNIT = rf"( (in )?{TIME_UNIT})?"

FAILURE_LOG = {
    "time": (
        rf"{_FAULT}({_STAMP}){_ZONE_OR_UNIT}",
        rf"{_FAULT}date|(date|time) of (failure|fault|breakdown)|{_ZEIT}|{_LOGGED}",
        rf"t( {TIME_UNIT})?|hours?|days?",
    ),
    "start": (
        rf"{_FAULT}(({_START}){_WHEN}|({_FAILS}){_FAULT_WHEN})"
        r"|(time|t) ?(on|start|from|down|failed)|on time|down since",
        rf"{_FAULT}({_FAILS}) ?date|date (from|failed|start)|failed|failure|down",
        _AMID.format(
            r"start(ed)?|begin|began|onset|reported|occurred|failed|tripped|out of service"
            r"|went down|\w*beginn"
        ),
    ),
    "end": (
        rf"{_FAULT}(({_END}){_WHEN}|({_CLEARS}){_FAULT_WHEN})"
        r"|(time|t) ?(off|end|to|up|repaired)|off time|up (at|time)",
        rf"{_FAULT}({_CLEARS}) ?date|date (to|repaired|end)|up",
        _AMID.format(
            r"end(ed)?|finish(ed)?|complet(ed|ion)|restor(ed|ation)|repaired|fixed|resolved|closed"
            r"|cleared|(back|return(ed)?) (in|to) (service|operation)|back (up|online)|\w*ende"
        ),
    ),
    "duration": (
        rf"((.* )?(duration|downtime)|.*dauer|ttr|time to (repair|restore)){_IN_UNIT}"
        rf"|{TIME_UNIT} (down|lost)",
        rf"((down|repair|outage|stop|lost)( time)?|time (down|lost)|length){_IN_UNIT}|{TIME_UNIT}",
    ),
    "state": (
        r"(new |event |component )?(state|status)|zustand",
        r"(event |change )?type|transition|action|change|value|level|failed|down|event",
    ),
    "event": (
        rf"(basic )?event( name)?|component{_ID}|ereignis|komponente",
        r"(event|alarm|fault|error|failure) ?(code|name)|code|alarm|fault|failure mode|tag",
        rf"(part|item|element|subsystem|signal|sensor){_ID}|name|(event|alarm|fault) ?id",
        rf"(equipment|resource|device|asset){_ID}",
        r"(event |fault |failure |alarm )?(class|category|type)|cause",
        r"desc|description|message",
        r"failure|(error|failure|problem|defect|damage|cause|reason) ?(id|code|type|mode)?"
        r"|comp|(failed|failing|faulty|replaced) (part|component|item)|what failed"
        r"|(failure|root|stop|downtime) (cause|reason)|(major|main) system|assembly",
    ),
    "unit": (
        rf"unit{_ID}",
        rf"(machine|turbine|node|system|vehicle|host|server|serial|train|aircraft|run){_ID}",
        rf"(asset|device|equipment|plant|site){_ID}",
        rf"(line|pump|engine|truck|bus|car|well|tail|(functional|func) ?loc(ation)?){_ID}",
    ),
    "installed": (
        rf"(date (of )?)?(install(ed|ation)?|commission(ed|ing)|in ?service|deployed){_DATED}"
        rf"|(service|observation) (start|begin|from){_DATED}|start of (service|observation)"
        r"|observed (from|since)|inbetriebnahme",
    ),
    "retired": (
        rf"(date (of )?)?(retire(d|ment)|decommission(ed|ing)?|scrapped|disposed|disposal){_DATED}"
        rf"|(service|observation) (end|until|to){_DATED}|end of (service|observation)"
        r"|(observed|in service) (to|until)|last (seen|observed)",
    ),
}
SERVICE_ROLES = ("installed", "retired")
FLEET = 3
"""The rank of a unit's name that may as well be that of a part, as `Pump` or `Line` may."""

STATUS_TEXT = (
    r"(status|state) ?(text|message|msg|description|desc|name)",
    r"((machine|operating|turbine|equipment|line|unit) )?(status|state)|zustand|operating mode",
    r"((stop|downtime|fault|failure) )?(reason|cause)( code)?|message|description|mode",
)
FAULT_FLAG = (
    r"(is )?(fault|failure|error|alarm|faulted|failed|down)( ?(msg|message|flag|active))?",
    r"(machine )?(state|status)",
)

_USE = rf"({TIME_UNIT}|cycles?|km|kilomet(er|re)s|miles|mileage|distance|revolutions|starts)"
BETWEEN_FAILURES = rf"(tbf|{_USE} between failures?|time between failures?)( (in )?{_USE})?"
LIFE_DATA = {
    "age": (
        rf"((time|age|{_USE}) (to|at|until) (failure|fail|event|removal)|ttf|life ?(time|span)?"
        rf"|survival( time)?|(failure|suspension) age|time to f or s|state end time|lebensdauer)"
        rf"( (in )?{_USE})?|{BETWEEN_FAILURES}",
        rf"((operating|running|run|service|failure|test|event) )?(time|age|{_USE})"
        rf"( (in )?({_USE}|service))?|duration|t|x",
        r".* age",
    ),
    "state": (
        r"(right |is )?(cens(or|ored|oring)?|suspen(ded|sion)|survived|run ?out)"
        r"( (indicator|flag|code|status|type))?|(state )?f (or )?s|.*failed (or )?suspended",
        r"status|state|(is )?failed|failure|fail|event( observed)?|observed|delta|outcome|result"
        r"|condition|type|c|dead|died",
    ),
    "censored": (),
    "count": (r"n|counts?|freq(uency)?|qty|quantity|number( in (state|group)| of units)?|units",),
    "event": (
        r"(failure )?(mode|cause|mechanism)|failure (type|code)|subset id",
        r"component|part|event",
    ),
    "unit": (rf"(unit|serial|specimen|sample|item|asset|machine|vehicle){_ID}|id|s n",),
}


def _of_a_step(role: str, words: str) -> tuple[str, ...]:
    """The names from a failure log come last: `Opened` may be said of the whole order."""
    step = f"{_STEP}({words})"
    return step + _WHEN, f"{step} ?date{_ZONE_OR_UNIT}", "|".join(FAILURE_LOG[role])


PRODUCTION_LOG = {
    "order": (
        rf"((production|work|shop) ?)?(order|case|job|auftrags?){_ID}|case concept name",
        rf"(lot|batch|serial|work ?piece|piece|part|item|wafer|pallet|trace|entity|wo){_ID}",
        rf"(product|unit){_ID}|id",
    ),
    "activity": (
        rf"(activity|operation|task|(process )?step|vorgang|arbeitsgang|aktivität){_ID}",
        r"(event|action|process|op|stage|ereignis)( name)?|concept name",
    ),
    "resource": (
        rf"(org )?(resource|ressource){_ID}",
        rf"(machine|(work ?)?station|equipment|work ?cent(er|re)|asset|maschine|anlage){_ID}",
        rf"(device|tool|cell|server|component|unit){_ID}",
    ),
    "start": _of_a_step("start", f"{_START}|failed|down since"),
    "end": _of_a_step("end", f"{_END}|completed?|completion|stop|repaired"),
    "time": (
        rf"((event|log|sim|time) )?({_STAMP}){_ZONE_OR_UNIT}|{_ZEIT}",
        rf"{_LOGGED}|date|at|t|clock|(t )?{TIME_UNIT}",  # The file is known to be a log.
        "|".join(FAILURE_LOG["time"]),
    ),
    "state": (
        rf"{FAILURE_LOG['state'][0]}|(machine|resource|equipment) (state|status)",
        r"mode|condition|event( type)?|type",
    ),
}


@lru_cache(maxsize=4096)
def rank_of(name: str, patterns: tuple[str, ...]) -> int | None:
    """The index of the first pattern that the name, or its last part after a dot, matches."""
    spellings = (bare_name(name), bare_name(name.rpartition(".")[2]))
    fits = (any(re.fullmatch(pattern, each) for each in spellings) for pattern in patterns)
    return next((rank for rank, fit in enumerate(fits) if fit), None)
