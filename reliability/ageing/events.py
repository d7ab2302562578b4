"""What a table says became of each unit, in the words and codes that life tables use."""

from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.results import Caveat
from ndtstats.tables import Column
from ndtstats.tables.headers import words_of

_WORDS = {
    "left": "left, l, lc, found failed",
    "interval": "interval, i, int, ic, grouped",
    "right": "right, r, rc, c, s, censored, censor, cens, survived, survivor, surviving, survive, "
    "suspended, suspension, susp, withdrawn, runout, run out, running, working, operating, alive, "
    "unfailed, not failed, no failure, no fail, in service, ok, sound, pass, passed, intact",
    "exact": "exact, f, failed, failure, fail, fails, uncensored, not censored, dead, died, death, "
    "broken, observed, event",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split(", ")}
_YES, _NO = {"yes", "y", "true", "t"}, {"no", "n", "false"}
_SURVIVAL_CODES = {"0": "right", "1": "exact", "2": "left", "3": "interval"}  # as in R's Surv
# Under these headers 1 may stand for a survivor; and under the second kind, "yes" does.
_OF_CENSORING = ("cens", "zens", "suspen", "surviv", "runout", "alive")
_OF_SURVIVORS = {"censored", "suspended", "survived", "runout", "alive"}
_OF_FAILURES = {"failed", "failure", "fail", "event", "dead", "observed", "uncensored"}
MODE_WORDS = ("mode", "cause")


def _plain(label: str) -> str:
    """1.0 is 1, and "Left-Censored" is left."""
    whole, _, fraction = label.replace(",", ".").partition(".")
    if whole.lstrip("-").isdecimal() and not fraction.strip("0"):
        return whole
    words = words_of(label.casefold())
    sided = words[-1:] in (("censored",), ("censor",)) and words[0] != "not" and len(words) > 1
    return " ".join(words[:-1] if sided else words) or label


def _labels(column: Column) -> set[str]:
    return {_plain(label) for label in set(column.labels().tolist())} - {""}


def holds_events(column: Column) -> bool:
    """Whether its words alone show it. Left and right may as well be sides."""
    labels = _labels(column)
    sides = labels <= {"left", "right", "l", "r"} and column.name.lower() not in ("type", "code")
    return len(labels) > 1 and labels <= set(_KINDS) and not sides


def names_modes(column: Column) -> bool:
    """Whether it names the way each unit failed, or says that it did not."""
    named = any(word in MODE_WORDS for word in words_of(column.header))
    return named and any(_KINDS.get(label) == "right" for label in _labels(column))


def read_events(column: Column, censored: str | int | None, source: str) -> tuple[Any, list[str]]:
    """Each row's kind of event, or "" where it is empty; and notes on what was assumed."""
    labels, where = _labels(column), f"{source}: in {column!r},"
    header, notes = words_of(column.header), []
    of_censoring = any(word.startswith(_OF_CENSORING) for word in header)
    kinds = dict(_KINDS)
    if censored is not None:
        if (mark := _plain(str(censored))) not in labels and len(labels) > 1:
            raise InputError(
                f"{where} no cell is {censored!r}. Give `censored` as one of: "
                f"{', '.join(sorted(labels)[:8])}."
            )
        sided = {word: kind for word, kind in kinds.items() if kind != "exact" and len(word) > 1}
        kinds = dict.fromkeys(labels, "exact") | sided | {mark: "right"}
        if len(failures := sorted(each for each in labels if kinds[each] == "exact")) > 1:
            notes.append(f"{where} {', '.join(failures[:8])} were all read as failures.")
    elif names_modes(column):
        kinds = dict.fromkeys(labels, "exact") | {
            k: "right" for k in labels if kinds.get(k) == "right"
        }
        notes.append(f"{where} every mode of failure was counted alike, at that very time.")
    elif labels & (_YES | _NO) and labels <= {*_YES, *_NO, "f"}:
        if sense := set(header) & (_OF_SURVIVORS | _OF_FAILURES):
            yes, no = ("right", "exact") if sense & _OF_SURVIVORS else ("exact", "right")
            kinds = {label: yes if label in _YES else no for label in labels}
    elif labels <= {"0", "1"} and not of_censoring:
        kinds = dict(_SURVIVAL_CODES)
        notes.append(
            f"{where} 1 was read as a failure at that very time, and 0 as a survivor. If the "
            "failure was only found then, write left in place of 1. If 1 marks a survivor, set "
            "`censored` to 1."
        )
    elif {"0", "3"} <= labels <= set(_SURVIVAL_CODES) and not of_censoring:
        kinds = dict(_SURVIVAL_CODES)
        notes.append(f"{where} 0, 1, 2 and 3 were read as right, exact, left and interval.")
    cells = column.labels().tolist()
    meaning = {text: kinds.get(_plain(text), "?") if text else "" for text in set(cells)}
    events = np.array([meaning[text] for text in cells], dtype=object)
    column.require(
        events != "?",
        "Failed (at the time), Censored or Right (had not failed by it), Left (failed before it) "
        "or Interval",
        "If the column holds codes, say which marks a unit that had not failed: --censored CODE, "
        "or the key `censored`. Any other then counts as a failure.",
    )
    return events, [Caveat(text, "caution" if column.is_numeric else "note") for text in notes]


def bounds_of(lower: Floats, upper: Floats, events: Any) -> tuple[Floats, Floats]:
    """Tables often repeat the one time of a censored unit in both columns, or give it in either."""
    first = np.where(lower > 0, lower, upper)
    last = np.where(np.isfinite(upper) & (upper > 0), upper, lower)
    left, right = (events == "left") & ~(first < last), events == "right"
    return (
        np.select([left, right], [0.0, first], lower),
        np.select([right, events == "interval"], [np.inf, upper], last),
    )
