"""What a store remembers of earlier studies: which runs still hold, and why others do not."""

import logging
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.files import sha256_of
from ndtstats.results import Caveat
from ndtstats.uncertainty.models.base import Call, stamp
from ndtstats.uncertainty.propagate.store import Store

_CHECKS = 5
_MOST_NAMED = 5
SIZES = "the sizes or the number of runs"
_EXTEND = " To extend a campaign instead, restore `runs` and set `add_runs`."


def announce(text: str) -> None:
    """Say at once what should not wait for the result."""
    logging.getLogger("ndtstats").warning(text)


class History:
    """Opens a model's record in the store, before any of its runs is looked up.

    A file that the model only names may or may not bear on its answers. If one has changed,
    `repeat` makes a few stored runs again, and the rest are kept only if those agree.
    """

    def __init__(
        self, store: Store, call: Call, plan: Mapping[str, str], repeat: Callable[[Floats], Floats]
    ) -> None:
        self.key, self._call, self._path = store.model, call, store.path
        self.warnings: list[str] = []
        records = store.records()
        last_key = self.key if self.key in records else next(reversed(records), self.key)
        self._outputs = {name for each in records.values() for name in each.get("outputs", ())}
        self._stamps = {path: stamp(path) for path in self._named()}
        self._record: dict[str, Any] = {
            "model": call.parts(),
            "plan": dict(plan),
            "named": {path.name: sha256_of(path) for path in sorted(self._stamps)},
            "doubted": records.get(self.key, {}).get("doubted", []),
        }
        self._stored, self._is_same_model = store.count(last_key), last_key == self.key
        self._changes = self._differences(records.get(last_key, {}))
        for key in dict.fromkeys([self.key, *call.released_keys()]):
            if store.count(key):
                self._take_over(store, key, records.get(key, {}), repeat)
        self.save(store)
        if doubted := self._record["doubted"]:
            text = (
                f"Stored runs were reused, but the model names {', '.join(doubted)}, which changed "
                "after they were stored. A few were made again and gave the same signals. If the "
                f"change can affect others, list the file in `files`, or delete {store.path}."
            )
            self.warnings.append(Caveat(text, "unsafe"))

    def save(self, store: Store, busy: bool = False) -> None:
        """A named file that changes while runs are made is the model's output."""
        changed = (path for path in self._named() if stamp(path) != self._stamps.get(path))
        self._outputs |= {path.name for path in changed}
        store.save_record(self._record | {"outputs": sorted(self._outputs), "busy": busy})

    def tell_of_loss(self, reused: int) -> None:
        """Call it before new runs are made. It speaks once, if stored runs go unused."""
        lost, self._stored = self._stored - reused * self._is_same_model, 0
        if lost <= 0 or (reused and not self._changes):
            return
        vague = "the sizes, the laws or the seed" if self._is_same_model else "the model"
        changes = " and ".join(self._changes[:_MOST_NAMED]) or vague
        text = (
            f"{lost:,} stored runs cannot be used, because {changes} "
            f"changed. New runs are made, and the old ones stay in {self._path}."
        )
        announce(text := text + _EXTEND * (SIZES in self._changes))
        self.warnings.append(Caveat(text, "note"))

    def _named(self) -> list[Path]:
        own = self._path.resolve()
        named = self._call.model.named_data()
        return [p for p in named if p.name not in self._outputs and not str(p).startswith(str(own))]

    def _differences(self, last: Mapping[str, Any]) -> list[str]:
        if "model" not in last:
            return []
        old, new = last["model"], self._record["model"]
        changes = [key for key in old | new if old.get(key) != new.get(key)]
        old, new = last["plan"], self._record["plan"]
        return changes + [key for key in new if old.get(key, new[key]) != new[key]]

    def _take_over(
        self, store: Store, key: str, record: Mapping[str, Any], repeat: Callable[[Floats], Floats]
    ) -> None:
        if "model" in record:
            if key != self.key:  # another model of today, which the release could not tell apart
                return
            # After a kill, a file that is new may be the last run's output.
            old, named = record["named"], self._record["named"]
            edited = [
                n for n in named if named[n] != old.get(n) and (n in old or not record["busy"])
            ]
        else:  # Release 0.1.0 kept no record, and its key covered fewer files.
            unseen = [*self._stamps, *self._call.model.newly_covered]
            edited = [
                path.name for path in unseen if path.stat().st_mtime > record.get("written", 0)
            ]
        rows, signals = store.spread(key, _CHECKS if edited else 0)
        holds = not len(rows) or np.allclose(repeat(rows), signals, rtol=1e-9, atol=0)
        self._stored, self._is_same_model = store.count(key), bool(holds)
        store.move(key, self.key if holds else f"{key} before {uuid.uuid4().hex}")
        if not holds:
            self._changes += [f"the file {name}" for name in edited]
        doubted = {*self._record["doubted"], *(edited if len(rows) else ())}
        self._record["doubted"] = sorted(doubted) if holds else []
