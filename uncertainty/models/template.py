"""Text in which `{{name}}` or `{{name:12.5e}}` stands for a value of a run."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ndtstats.errors import InputError, spelling_hint
from ndtstats.files import opened
from ndtstats.uncertainty.models.base import RunFailedError

# Double braces, since solvers' input files are full of single ones and of dollar signs.
_PLACEHOLDER = re.compile(r"\{\{ *([^\W\d][^{}:,\n]*?) *(?::([^{}\n]*))?\}\}")


@dataclass(frozen=True)
class Template:
    text: str
    source: str

    @classmethod
    def read(cls, path: Path) -> "Template":
        """All but the placeholders is kept byte for byte, whatever the code page or line ends."""
        with opened(path) as stream:
            return cls(stream.read().decode(errors="surrogateescape"), str(path))

    def fill(self, values: Mapping[str, Any]) -> str:
        def replace(match: re.Match[str]) -> str:
            try:
                return format(values[match[1]], match[2] or "")
            except (TypeError, ValueError) as error:
                raise RunFailedError(
                    f"{self.place(match)}: {match[0]} has a wrong format ({error}). "
                    "Write it as in {{size:12.5e}}."
                ) from None

        return _PLACEHOLDER.sub(replace, self.text)

    def write(self, path: Path, values: Mapping[str, Any]) -> None:
        path.write_bytes(self.fill(values).encode(errors="surrogateescape"))

    def place(self, match: re.Match[str]) -> str:
        line = self.text.count("\n", 0, match.start()) + 1
        return f"{self.source}, line {line}" if "\n" in self.text else self.source


def check_placeholders(
    templates: Sequence[Template], names: Sequence[str], *, optional: Sequence[str]
) -> None:
    """Every name must be used: a parameter that the program never sees would narrow the scatter."""
    used = set()
    for template in templates:
        for match in _PLACEHOLDER.finditer(template.text):
            if match[1] not in (*names, *optional):
                hint = spelling_hint(match[1], names)
                raise InputError(f"{template.place(match)}: {match[0]} names no parameter. {hint}")
            used.add(match[1])
    if unused := [name for name in names if name not in used]:
        raise InputError(
            f"The program is never given {unused[0]!r}. Write {{{{{unused[0]}}}}} in the template "
            "or the command" + ("." if unused[0] == "size" else ", or remove it from the study.")
        )
