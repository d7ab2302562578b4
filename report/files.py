"""Writes everything that a run found into its output folder."""

import hashlib
from dataclasses import replace
from typing import TYPE_CHECKING

from ndtstats.csv_text import csv_bytes
from ndtstats.errors import ComputationError
from ndtstats.report.findings import Attachment, Plot, Table
from ndtstats.report.folder import FIGURES, REPORT, RESULT, WORKBOOK, OutputFolder, safe_name
from ndtstats.report.page import Page
from ndtstats.report.workbook import write_workbook
from ndtstats.results import Caveat

if TYPE_CHECKING:
    from ndtstats.workflow import StudyResult


def write_results(result: "StudyResult", folder: OutputFolder) -> "StudyResult":
    try:
        result = _draft(result, folder)
        folder.publish()
    except OSError as error:
        raise ComputationError(
            f"Cannot write results to {folder.path}: {error.strerror}. Earlier results are "
            "unchanged. Free some space or close the files, and run again."
        ) from None
    return result


def _draft(result: "StudyResult", folder: OutputFolder) -> "StudyResult":
    findings, renamed = result.findings, []

    def claim(wanted: str) -> str:
        name = folder.claim(wanted)
        if folder.is_users(wanted):
            renamed.append(f"{wanted} as {name}")
        return name

    report, document, workbook = map(claim, (REPORT, RESULT, WORKBOOK))
    blocks = {
        id(block): block
        for found in findings
        for block in found.blocks
        if isinstance(block, Table | Plot | Attachment)
    }
    names = {key: claim(_file_name(block)) for key, block in blocks.items()}
    if renamed:
        warning = (
            "The output folder holds inputs or files of your own, which were kept. "
            f"This run saved {', '.join(renamed)}."
        )
        result = replace(result, warnings=(*result.warnings, Caveat(warning, "note")))
        vars(result)["findings"] = findings  # the very blocks that were named
    page = Page(names)
    for key, block in blocks.items():
        if isinstance(block, Table):
            folder.draft(names[key]).write_bytes(csv_bytes(block.cells))
        else:
            text = page.svg(block) if isinstance(block, Plot) else block.content
            folder.draft(names[key]).write_bytes(text.encode())
    folder.draft(document).write_bytes(content := result.to_json().encode())
    write_workbook(result, names, folder.draft(workbook))
    beside = [
        (document, "The results, in full precision"),
        (workbook, "The summary, the settings and every table; each table is a CSV file too"),
        *[(f"{FIGURES}/", "Every figure")] * any(found.figure for found in findings),
    ]
    html = page.report(result, hashlib.sha256(content).hexdigest(), beside)
    folder.draft(report).write_bytes(html.encode())
    return result


def _file_name(block: Table | Plot | Attachment) -> str:
    if isinstance(block, Plot):
        return f"{FIGURES}/{safe_name(block.name)}.svg"
    return f"{safe_name(block.name)}.csv" if isinstance(block, Table) else safe_name(block.filename)
