"""Runs a study in chunks, and resumes one that was interrupted."""

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

import agreeable
from agreeable.toolkit import Progress, safe_for_workers
from agreeable_schemas import InputError
from agreeable_security.games.choice import BUILT_IN
from agreeable_security.studies.checkpoints import load_checkpoint, save_checkpoint
from agreeable_security.studies.chunks import Chunk, run_chunk
from agreeable_security.studies.design import Design, design_of, read_design
from agreeable_security.studies.estimates import StudyResult, summarise
from agreeable_security.studies.outputs import write_results
from agreeable_security.studies.tally import Tally

# Costs in a chunk: enough to vectorise well, and few enough to stay in the processor's cache.
_CHUNK_COSTS = 200_000
_CHUNK_DRAWS_WITH_RULES = 100
# Chunks submitted and not yet merged. This bounds memory, and how many workers are kept busy.
_IN_FLIGHT = 256
_SAVE_SECONDS = 1.0


def study(
    path: str | PathLike[str] | Mapping[str, Any],
    *,
    model: agreeable.Model | None = None,
    out: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    chunk: int | None = None,
    progress: Progress | None = None,
    excel: bool = False,
) -> StudyResult:
    """Run a study file, or a dict with its keys, on all local cores or on an executor.

    A study draws the costs of its networks many times, and counts how often each rule exists and
    passes its checks; docs/studies.md describes the file. With a `model`, or a file that names one,
    it draws that model's parameters instead. The folder `out` gets the results, and a
    checkpoint from which a second call resumes. `chunk` is the draws in one task; like the
    executor, it has no effect on the results. `progress(done, total)` is called with counts of
    draws. With `excel` the tables start with the byte-order mark that Excel needs to show accents.

    >>> _ = Path("star.toml").write_text('''
    ... draws = 20
    ... networks = [{ generator = "star", firms = 3 }]
    ... costs.intrinsic_cost = { distribution = "uniform", low = 1, high = 2 }
    ... costs.link_cost = { distribution = "uniform", low = 1, high = 2 }
    ... costs.penalty = { distribution = "constant", value = 10 }
    ... ''')
    >>> with agreeable.open_executor(workers=1) as executor:
    ...     result = study("star.toml", executor=executor)
    >>> {estimate.measure: estimate.mean for estimate in result.pooled}["agreeable_exists"]
    1.0
    """
    if chunk is not None and chunk < 1:
        raise InputError(f"a chunk needs at least one draw, not {chunk}")
    design = design_of(path, model) if isinstance(path, Mapping) else read_design(Path(path), model)
    checkpoint = None if out is None else Path(out, "checkpoint.json")
    tallies = load_checkpoint(checkpoint, design)
    total = design.draws * len(tallies)
    done = sum(stop - start for tally in tallies for start, stop in tally.done)

    def save() -> float:
        """Returns when to save next: never so often that saving slows the study."""
        started = time.monotonic()
        if checkpoint:
            save_checkpoint(checkpoint, design, tallies)
        return started + max(_SAVE_SECONDS, 20 * (time.monotonic() - started))

    due = save()  # a folder that cannot be written shows now, before the work
    try:
        with (
            nullcontext(safe_for_workers(executor))
            if executor
            else agreeable.open_executor() as pool
        ):
            for index, finished in _finished(pool, _chunks(design, tallies, chunk)):
                tallies[index] = tallies[index] + finished
                done += finished.done[0][1] - finished.done[0][0]
                due = save() if time.monotonic() > due else due
                if progress:
                    progress(done, total)
    finally:
        save()
    result = summarise(design, tallies)
    if out is not None:
        write_results(result, Path(out), design.inputs, excel)
    return result


def _chunks(design: Design, tallies: list[Tally], size: int | None) -> Iterator[tuple[int, Chunk]]:
    known = agreeable.plugins()
    for index, (scenario, number, sample) in enumerate(design.cells):
        used = scenario.used
        # With a rule go the others of its file, which it may call.
        files = {e.plugin for e in known if e.extension.name in used and e.plugin.endswith(".py")}
        plugins = tuple(e for e in known if e.extension.name in used or e.plugin in files)
        one_by_one = scenario.rules or scenario.measures or scenario.information not in BUILT_IN
        step = max(1, _CHUNK_COSTS // sample.size)
        step = size or (min(step, _CHUNK_DRAWS_WITH_RULES) if one_by_one else step)
        for gap in tallies[index].missing(design.draws):
            for start in gap[::step]:
                draws = range(start, min(start + step, gap.stop))
                yield (
                    index,
                    Chunk(
                        sample,
                        scenario,
                        design.decimals,
                        (design.seed, number),
                        draws,
                        plugins,
                        design.each_draw,
                    ),
                )


def _finished(pool: Executor, chunks: Iterator[tuple[int, Chunk]]) -> Iterator[tuple[int, Tally]]:
    running: dict[Future[Tally], int] = {}
    try:
        while (waiting := next(chunks, None)) or running:
            if waiting:
                running[pool.submit(run_chunk, waiting[1])] = waiting[0]
            patience = 0 if waiting and len(running) < _IN_FLIGHT else None
            for future in wait(running, patience, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
