"""The command reference, from the same schema as the flags."""

import typer

from ndtstats.cli.main import build_app
from studies.pages import DOCS, markdown_table

PAGE = DOCS / "commands.md"
INTRODUCTION = """\
# Commands

`ndtstats COMMAND --help` gives the same lists, and `ndtstats --version` the version.
`python -m ndtstats.cli` is the same command. [Results](results.md) describes the output.

`COL` is a column's header, or its position from 1. Repeat a flag to give several values.
`run` takes a [study file](study-file/README.md). The four commands after it each run the section of
their name: [`pod`](study-file/pod.md), [`sizing`](study-file/sizing.md),
[`sampling`](study-file/sampling.md) and [`ageing`](study-file/ageing.md).

```sh
ndtstats init starter
ndtstats run starter/study.toml
ndtstats sampling --tubes 3000 --inspected 300 --found 2 --detection 0.9
```
"""


def text():
    names = list(typer.main.get_command(build_app([])).commands)
    parts = [INTRODUCTION]
    for name, command in typer.main.get_command(build_app(names)).commands.items():
        rows = []
        for each in command.params:
            is_flag = each.param_type_name == "option"
            spelled = [each.opts[0] if is_flag else None, each.metavar]
            rows.append((f"`{' '.join(filter(None, spelled))}`", each.help.replace("|", "\\|")))
        purpose = " ".join(command.help.split())
        parts.append(f"## `{name}`\n\n{purpose}\n\n{markdown_table(['Give', 'For'], rows)}\n")
    return "\n".join(parts)


def remake():
    PAGE.write_text(text(), "utf-8")
