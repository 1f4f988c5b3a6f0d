from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

import agreeable_schemas
from agreeable.toolkit import stage, write_files, written_together
from agreeable_cli.command import Answer, answering
from agreeable_cli.options import Excel, Reading, SourceFiles
from agreeable_cli.screen import Screen
from agreeable_report.wording import count


def convert(
    files: SourceFiles,
    *,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The suffix picks the format; give it twice for two tables."),
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Show each column's role, the rows skipped and the counts.")
    ] = False,
    save_answers: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep the options for reading, to give again with --answers."),
    ] = None,
    force: Annotated[
        bool, Option("--force", help="Let blank costs replace a file in which they are filled in.")
    ] = False,
    excel: Excel = False,
    reading: Reading,
    context: Context,
) -> Answer:
    """Write a network or game in another format, or a topology as a workbook to fill in."""
    if not out and not explain and not save_answers:
        raise agreeable_schemas.InputError("give --out FILE, or --explain to see how it is read")
    with stage("converting"), written_together():
        found = agreeable_schemas.explain(*files, options=reading.options) if explain else None
        if out:
            agreeable_schemas.convert(
                *files, to=out, options=reading.options, excel=excel, force=force
            )
        if save_answers:
            checked = (
                {} if out else found or agreeable_schemas.explain(*files, options=reading.options)
            )
            if "question" in checked:  # answers that do not work are not worth keeping
                raise agreeable_schemas.Question(*checked["question"], choices=checked["choices"])
            write_files({save_answers: reading.options.to_json()})
    written = [*(out or ()), *filter(None, [save_answers])]
    if found is None:
        return wrote(written)
    again = context.meta["typed"]
    return Answer(lambda _: found | {"written": written}, partial(_show, found, written, again))


def _show(found: dict[str, Any], written: list[Path], again: str, screen: Screen) -> None:
    for table in found["tables"]:
        screen.say(f"{table['origin']}: {count(table['rows'], 'row')}", bold=True)
        header = ["Column", "Read as", "Such as" if "question" in found else "Unit"]
        screen.table(header, map(_column, table["columns"]), names=3)
        if table["skipped"]:
            skipped = ([row["place"], row["reason"]] for row in table["skipped"])
            screen.table(["Skipped", "Why"], skipped, names=2)
        screen.say()
    if "question" in found:
        screen.say("This cannot be read yet.", bold=True)
        for line in (*found["question"], *answering(again, found["choices"])):
            screen.say(line)
    elif "players" in found:
        screen.say(f"A game of {count(found['players'], 'player')}.", bold=True)
    else:
        currency = f", in {found['currency']}" if found["currency"] else ""
        sizes = f"{count(found['firms'], 'firm')} and {count(found['links'], 'link')}"
        screen.say(f"{sizes}{currency}.", bold=True)
        if missing := [f"{role} ({n:,})" for role, n in found["missing"].items() if n]:
            screen.say(f"Missing: {', '.join(missing)}.")
    if written:
        wrote(written).show(screen)


def _column(column: dict[str, Any]) -> list[str]:
    role = {None: "not read", "extra": "numbers for a rule"}.get(column["role"], column["role"])
    scale = "" if column["scale"] == 1 else f"times {column['scale']:,}"
    unit = ", ".join(filter(None, [column["currency"], scale]))
    return [column["header"], role, column.get("sample", unit)]


def wrote(paths: list[Path], words: str | None = None) -> Answer:
    return Answer(
        lambda _: {"written": paths},
        lambda screen: screen.say(words or f"Wrote {', '.join(map(str, paths))}."),
    )
