from pathlib import Path
from typing import Annotated

from typer import Option

import agreeable_schemas
from agreeable_cli.command import Answer
from agreeable_cli.options import Reading, SourceFiles


def convert(
    files: SourceFiles,
    *,
    out: Annotated[
        list[Path],
        Option(metavar="FILE", help="The suffix picks the format; give it twice for two tables."),
    ],
    reading: Reading,
) -> Answer:
    """Write a network or game in another format, or a topology as a workbook to fill in."""
    agreeable_schemas.convert(*files, to=out, options=reading.options)
    return wrote(out)


def wrote(paths: list[Path]) -> Answer:
    return Answer(
        lambda _: {"written": paths},
        lambda screen: screen.say(f"Wrote {', '.join(map(str, paths))}."),
    )
