"""Writes everything that a run found into its output folder."""

from dataclasses import replace

from ndtstats.errors import ComputationError
from ndtstats.report.csv_tables import write_csv
from ndtstats.report.figures import render_svg
from ndtstats.report.findings import Attachment, Plot, Table
from ndtstats.report.folder import FIGURES, REPORT, RESULT, OutputFolder, safe_name
from ndtstats.report.page import PARTS, Saved, render_report
from ndtstats.workflow.outcome import StudyResult


def write_results(result: StudyResult, folder: OutputFolder) -> StudyResult:
    """Returns the result as written: it gains a warning if a file had to take another name."""
    try:
        report, document = folder.draft(folder.claim(REPORT)), folder.draft(folder.claim(RESULT))
        saved: dict[int, Saved] = {}
        renamed = []
        for block in _stored_blocks(result):
            wanted = _file_name(block)
            name = folder.claim(wanted)
            if folder.is_users(wanted):
                renamed.append(f"{wanted} as {name}")
            saved[id(block)] = _write(block, name, folder)
        if renamed:
            warning = (
                "The output folder holds inputs or files of your own, which were kept. "
                f"This run saved {', '.join(renamed)}."
            )
            result = replace(result, warnings=(*result.warnings, warning))
        document.write_bytes(result.to_json().encode())
        report.write_bytes(render_report(result, saved).encode())
        folder.publish()
    except OSError as error:
        raise ComputationError(
            f"Cannot write results to {folder.path}: {error.strerror}. Earlier results are "
            "unchanged. Free some space or close the files, and run again."
        ) from None
    return result


def _stored_blocks(result: StudyResult) -> list[Table | Plot | Attachment]:
    blocks = (
        block for found in result.findings for part in PARTS for block in getattr(found, part)
    )
    return list({id(b): b for b in blocks if isinstance(b, Table | Plot | Attachment)}.values())


def _file_name(block: Table | Plot | Attachment) -> str:
    if isinstance(block, Plot):
        return f"{FIGURES}/{safe_name(block.name)}.svg"
    return f"{safe_name(block.name)}.csv" if isinstance(block, Table) else safe_name(block.filename)


def _write(block: Table | Plot | Attachment, name: str, folder: OutputFolder) -> Saved:
    if isinstance(block, Table):
        write_csv(block, folder.draft(name))
        return Saved(name)
    content = (render_svg(block) if isinstance(block, Plot) else block.content).encode()
    folder.draft(name).write_bytes(content)
    return Saved(name, content if isinstance(block, Plot) else b"")
