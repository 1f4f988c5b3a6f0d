import html
import json
import os
import re
import shutil
import subprocess
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from python_calamine import CalamineWorkbook

import agreeable
from agreeable_cli import write_report
from agreeable_cli.report.contents import Contents
from agreeable_security import analyze
from samples import EXAMPLES, build, chain, networks, random_network

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_browser = pytest.mark.skipif(BROWSER is None, reason="no Chromium or Chrome is on the PATH")
NAMES = [
    "</script><script>document.title='broken'</script>",
    '"><img src=x onerror=alert(1)>',
    "=1+1",
    "{{ 7*7 }}",
    r"$\bad$\x01",
]
HOSTILE = build(dict.fromkeys(NAMES, (1, 9)), {(NAMES[0], NAMES[1]): 2, (NAMES[2], NAMES[0]): 4})


def browse(page, *flags):
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    quiet += " disable-component-update disable-sync"
    flags += ("--no-sandbox",) * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *(f"--{flag}" for flag in quiet.split()),
        f"--user-data-dir={page.parent / 'profile'}",
        *flags,
        page.as_uri(),
    ]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def in_browser(analysis, folder, script, width=1100):
    """What a script returns when it runs at the end of the page."""
    write_report(analysis, page := folder / "report.html")
    probe = f"""<script>
    const shown = (selector) => all(selector).filter((e) => e.offsetParent);
    const texts = (selector) => shown(selector).map((e) => e.textContent);
    const type = (text) => {{ search.value = text; search.dispatchEvent(new Event("input")); }};
    document.body.dataset.result = JSON.stringify((() => {{ {script} }})());
    </script></body>"""
    page.write_text(page.read_text(encoding="utf-8").replace("</body>", probe), encoding="utf-8")
    dom = browse(page, "--dump-dom", f"--window-size={width},800")
    return json.loads(html.unescape(re.search(r'data-result="([^"]*)"', dom)[1]))


@needs_browser
def test_search_sort_and_neighbourhood(tmp_path):
    found = in_browser(
        analyze(EXAMPLES / "dairy.json"),
        tmp_path,
        """
        all("#shares th button")[5].click();
        const sorted = texts("#shares tbody a");
        type("FARM");
        const matches = [texts("#shares tbody a"), texts("#statements h3"),
          all("#drawing .found").length];
        all("#shares tbody a").find((a) => a.textContent === "Hill farm").click();
        return { sorted, matches, open: dialog.open,
          partners: all("svg text", dialog).map((t) => t.textContent).sort(),
          lines: texts("dialog td.n"), fetched: performance.getEntriesByType("resource").length,
          verdicts: texts("dd"), fits: document.documentElement.scrollWidth <= innerWidth };
        """,
        width=500,
    )
    assert (found["sorted"][0], found["sorted"][-1]) == ("Creamery", "Cold haulier")
    assert found["matches"] == [["Vale farm", "Hill farm"], ["Hill farm", "Vale farm"], 2]
    assert (found["open"], found["partners"]) == (True, ["Creamery", "Feed mill"])
    assert found["lines"] == ["28.00", "12.00", "-26.00", "14.00"]
    assert found["verdicts"][0].startswith("Stable, proved")
    assert "is bilateral" in found["verdicts"][1]
    assert (found["fetched"], found["fits"]) == (0, True)


@needs_browser
def test_two_thousand_firms_show_a_page_at_a_time(tmp_path):
    script = """
        const first = shown("#shares tbody tr").length;
        document.querySelector("#shares .more button").click();
        const more = shown("#shares tbody tr").length;
        type("f1999");
        return [first, more, texts("#statements h3"), nodes.length];
    """
    assert in_browser(analyze(chain(2000, 1, 2, 5)), tmp_path, script) == [20, 80, ["f1999"], 2000]


@needs_browser
def test_names_stay_text_in_the_page(tmp_path):
    script = 'showFirm(0); return [document.title, names, all("img").length, texts("dialog h3")];'
    assert in_browser(analyze(HOSTILE), tmp_path, script) == [
        "Security plan and agreement",
        NAMES,
        0,
        NAMES[:1],
    ]


@needs_browser
def test_printing_leaves_out_no_firm(tmp_path):
    write_report(analyze(random_network(0, 200)), page := tmp_path / "report.html")
    browse(page, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    # The screen's first page of each list would fill about five sheets.
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) > 20


def test_the_workbook_and_the_drawings(tmp_path):
    write_report(
        analyze(HOSTILE), *(tmp_path / f"report.{suffix}" for suffix in ("xlsx", "svg", "png"))
    )
    book = CalamineWorkbook.from_path(tmp_path / "report.xlsx")
    assert book.get_sheet_by_name("Payments").to_python()[1:] == [
        [NAMES[1], NAMES[0], 1],
        [NAMES[0], "=1+1", 2],
    ]
    drawing = ElementTree.parse(tmp_path / "report.svg")
    assert [title.text for title in drawing.iterfind(".//{*}title")] == NAMES
    assert imread(tmp_path / "report.png").std() > 0.01


@settings(max_examples=25)
@given(networks(6), st.sampled_from(["agreeable", "shapley", "proportional"]))
def test_each_statement_adds_up_to_its_share(network, rule):
    analysis = analyze(network, rule)
    contents = Contents.of(analysis, None)
    for statement in contents.statements:
        assert sum(line.amount for line in statement.lines) == statement.share
        assert abs(statement.share - analysis.shares[statement.id]) < Fraction(1, 100)
        assert "Rounding" not in [line.text for line in statement.lines]


@pytest.mark.parametrize("firms", [1, 2, 40])
def test_networks_without_links_are_drawn(firms, tmp_path):
    write_report(
        analyze(build({str(k): (k % 3, 1) for k in range(firms)})), tmp_path / "report.svg"
    )
    places = re.findall(
        r'data-firm="\d+" transform="translate\(([\d. ]+)\)', (tmp_path / "report.svg").read_text()
    )
    assert len(set(places)) == firms


def test_the_limit(tmp_path):
    with pytest.raises(agreeable.LimitError, match="10,000 firms"):
        write_report(analyze(chain(10_001, 1, 2, 5)), tmp_path / "report.html")
