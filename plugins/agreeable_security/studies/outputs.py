"""A study's results as files: tables, JSON and plots."""

import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs

from agreeable.toolkit import csv_text, in_own_process, write_files
from agreeable_security.studies.estimates import Estimate, Spread, StudyResult

_MARKERS = "osD^vP*X"
_PLOTTED_SCENARIOS = 8


def result_record(result: StudyResult) -> dict[str, Any]:
    return result.to_dict()


def write_results(
    result: StudyResult, folder: Path, inputs: Iterable[Path], excel: bool = False
) -> None:
    def table(kind: type[Any], rows: Sequence[Any]) -> str:
        cells = [["" if cell is None else cell for cell in attrs.astuple(row)] for row in rows]
        return csv_text(list(attrs.fields_dict(kind)), cells)

    contents: dict[Path, bytes | str] = {
        folder / "results.json": json.dumps(result_record(result), indent=1),
        folder / "results.csv": table(Estimate, result.estimates),
        folder / "shares.csv": table(Spread, result.spreads),
    }
    if result.rows:
        header = list(dict.fromkeys(key for row in result.rows for key in row))
        cells = (list(map(row.get, header)) for row in result.rows)
        contents[folder / "draws.csv"] = csv_text(header, cells)
    contents[folder / "pooled.png"], contents[folder / "networks.png"] = in_own_process(
        _plots, result
    )
    write_files(contents, inputs=inputs, excel=excel, replacing=[folder / "draws.csv"])


def _plots(result: StudyResult) -> tuple[bytes, bytes]:
    import matplotlib

    matplotlib.rcdefaults()
    return _plot_pooled(result), _plot_networks(result)


def _plot_pooled(result: StudyResult) -> bytes:
    rates = [estimate for estimate in result.pooled if estimate.rate]
    measures = list(dict.fromkeys(estimate.measure for estimate in rates))
    return _dot_plot(result, "All networks pooled", measures, [(e.measure, e) for e in rates])


def _plot_networks(result: StudyResult) -> bytes:
    rates = [e for e in result.estimates if e.network and e.measure == "agreeable_exists"]
    if not rates:  # not the paper's game
        return _plot_pooled(result)
    names = list(dict.fromkeys(str(e.network) for e in sorted(rates, key=lambda e: -e.mean)))
    return _dot_plot(
        result, "The agreeable allocation exists", names, [(str(e.network), e) for e in rates]
    )


def _dot_plot(
    result: StudyResult, title: str, labels: list[str], dots: list[tuple[str, Estimate]]
) -> bytes:
    from matplotlib.figure import Figure

    scenarios = list(dict.fromkeys(estimate.scenario for _, estimate in dots))
    shown, row = scenarios[:_PLOTTED_SCENARIOS], {label: k for k, label in enumerate(labels)}
    figure = Figure(
        figsize=(8, min(14, 1.6 + 0.22 * len(labels) + 0.25 * len(shown))), layout="constrained"
    )
    axes = figure.add_subplot()
    for number, scenario in enumerate(shown):
        own = [(row[label], e) for label, e in dots if e.scenario == scenario]
        axes.errorbar(
            [100 * e.mean for _, e in own],
            [k + 0.5 * (number + 0.5) / len(shown) - 0.25 for k, _ in own],
            xerr=[
                [100 * (e.mean - e.low) for _, e in own],
                [100 * (e.high - e.mean) for _, e in own],
            ],
            fmt=_MARKERS[number],
            markersize=4,
            label=scenario.replace("$", r"\$"),
        )
    named = labels if len(labels) <= 60 else []
    axes.set_yticks(
        range(len(named)), [label[:40] for label in named], parse_math=False, fontsize=8
    )
    axes.set(
        xlim=(-2, 102),
        ylim=(max(len(labels), 1) - 0.5, -0.5),
        xlabel="% of draws, with the 95% interval of that rate",
    )
    axes.set_title(f"{title} ({result.draws:,} draws a network)")
    axes.grid(color="0.9")
    if len(scenarios) > 1:
        more = (
            f"the first {len(shown)} of {len(scenarios)} scenarios" if shown != scenarios else None
        )
        figure.legend(loc="outside lower center", title=more, frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
