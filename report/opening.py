"""What the first page shows: the answers, one figure, and the few caveats that matter."""

import re
import textwrap
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ndtstats.report.findings import Findings, Plot
from ndtstats.results import Check, level_of, worst_first

if TYPE_CHECKING:
    from ndtstats.workflow import StudyResult

LEVELS = {"unsafe": "May be optimistic", "caution": "Caution", "note": "Note"}
_MOST_CAVEATS = 3
_MOST_CARDS = 6
_LONGEST_CARD = 28
_LONGEST_CAVEAT = 240
_SENTENCE_END = re.compile(r"(?<!\be\.g)(?<!\bi\.e)(?<!\bal)\.\s")


@dataclass(frozen=True)
class Opening:
    """`caveats` are each with the chapter that gives them in full."""

    answers: list[Findings]
    figure: Plot | None
    caveats: list[tuple[str, str]]
    tally: str


class Card(NamedTuple):
    """`aside` is what follows the value in brackets."""

    label: str
    value: str
    aside: str


def cards_of(found: Findings) -> list[Card]:
    """The headline's first short figures. The chapter lists the others in a table."""
    parts = (
        (label, re.fullmatch(r"(?s)(.*?)(?: (\(.*\)))?", text)) for label, text in found.headline
    )
    cards = [Card(label, match[1], match[2] or "") for label, match in parts if match]
    short = [card for card in cards if max(len(card.value), len(card.aside) / 2) <= _LONGEST_CARD]
    return short[:_MOST_CARDS]


def opening_of(result: "StudyResult") -> Opening:
    homes: dict[str, str] = {}
    for found in result.answers:
        homes |= {text: found.key for text in found.warnings if text not in homes}
    homes |= dict.fromkeys(result.general_warnings, "provenance")
    serious = [text for text in worst_first(homes) if level_of(text) != "note"]
    return Opening(
        answers=_ranked(result),
        figure=main_figure(result),
        caveats=[(text, homes[text]) for text in serious[:_MOST_CAVEATS]],
        tally=f"{_further(serious)} {_checks(result)}".strip(),
    )


def main_figure(result: "StudyResult") -> Plot | None:
    return next((found.figure for found in _ranked(result) if found.figure), None)


def _ranked(result: "StudyResult") -> list[Findings]:
    """POD leads. But a curve that was only given is an input, and what it leads to comes first."""
    if result.curve is None or result.curve.uncertain:
        return sorted(result.answers, key=lambda found: found.key != "pod")
    return sorted(result.answers, key=lambda found: (found.key == "pod", found.key != "risk"))


def first_sentence(text: str) -> str:
    first, *rest = _SENTENCE_END.split(text, maxsplit=1)
    return textwrap.shorten(first + "." * bool(rest), _LONGEST_CAVEAT, placeholder=" …")


def outcome_of(check: Check) -> str:
    return "undecided" if check.passed is None else "passed" if check.passed else "failed"


def _further(serious: list[str]) -> str:
    if not (rest := serious[_MOST_CAVEATS:]):
        return "The details follow." if serious else ""
    unsafe = sum(level_of(text) == "unsafe" for text in rest)
    share = f", {unsafe} of them marked “{LEVELS['unsafe']}”" if unsafe else ""
    return f"The details follow, with {len(rest)} more{share}."


def _checks(result: "StudyResult") -> str:
    checks = [each for found in result.answers for each in found.checks if isinstance(each, Check)]
    counts = Counter(map(outcome_of, checks))
    failed = ", ".join(check.name for check in checks if outcome_of(check) == "failed")
    words = {"passed": "passed", "undecided": "undecided", "failed": f"failed ({failed})"}
    tally = [f"{counts[key]} {word}" for key, word in words.items() if counts[key]]
    return f"Checks: {', '.join(tally)}." if tally else ""
