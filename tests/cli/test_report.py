import html
import json
import os
import re
import shutil
import subprocess
import zipfile
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from python_calamine import CalamineWorkbook

import agreeable
from agreeable_cli import write_report, write_statements
from agreeable_report.contents import Contents
from agreeable_schemas import read_shares
from agreeable_security import analyze
from samples import EXAMPLES, ROOT, build, chain, family, networks

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_browser = pytest.mark.skipif(BROWSER is None, reason="no Chromium or Chrome is on the PATH")
HEAT_PUMPS = ROOT / "tests" / "data" / "files" / "heat-pumps.xlsx"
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


def printed_pages(page):
    browse(page, f"--print-to-pdf={page.with_suffix('.pdf')}")
    return len(re.findall(rb"/Type /Page\b", page.with_suffix(".pdf").read_bytes()))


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
def test_search_sort_and_drilling_down(tmp_path):
    found = in_browser(
        analyze(EXAMPLES / "dairy.json"),
        tmp_path,
        """
        all("#shares th")[4].click();
        const sorted = texts("#shares tbody a");
        type("FARM");
        const matches = [texts("#shares tbody a"), all("#drawing .found").length];
        all("#shares tbody a").find((a) => a.textContent === "Hill farm").click();
        return { sorted, matches, open: dialog.open, partners: texts("dialog a"),
          lines: texts("dialog td.n"), fetched: performance.getEntriesByType("resource").length,
          words: document.body.innerText };
        """,
    )
    assert (found["sorted"][0], found["sorted"][-1]) == ("Creamery", "Cold haulier")
    assert found["matches"] == [["Vale farm", "Hill farm"], 2]
    assert (found["open"], found["partners"]) == (True, ["Feed mill", "Creamery"])
    assert found["lines"] == ["28.00", "12.00", "-26.00", "14.00", "35.00"]
    for words in ("Confidential", "Stable, proved", "is bilateral", "Nine times in ten", "108.00"):
        assert words in found["words"]
    assert (found["fetched"], "layer" in found["words"]) == (0, False)


@needs_browser
@pytest.mark.filterwarnings("ignore::agreeable_schemas.Notice")
@pytest.mark.parametrize("source", [HEAT_PUMPS, family("alliances", 60), family("alliances", 300)])
def test_no_labels_overlap_and_a_phone_shows_the_shares(tmp_path, source):
    script = """
        const rectangles = (selector) => all(selector).map((e) => e.getBoundingClientRect());
        const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0
          && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
        const clashes = (rs) => rs.filter((a) => rs.some((b) => a !== b && meet(a, b))).length;
        const spilling = all("#drawing .nodes text").filter((text) =>
          text.getBBox().width > text.parentNode.querySelector("rect").getBBox().width);
        const share = all("#shares th").find((head) => head.textContent.startsWith("Share"));
        return { clashes: clashes(rectangles("#drawing text")) + clashes(rectangles(".nodes rect")),
          spilling: spilling.length,
          named: all(".nodes > g").map((g) => all("text", g).map((t) => t.textContent).join("")),
          fits: document.documentElement.scrollWidth <= innerWidth
            && share.offsetWidth > 0 && share.getBoundingClientRect().right <= innerWidth };
    """
    analysis = analyze(source, "percent-split")
    found = in_browser(analysis, tmp_path, script, width=500)
    assert (found["clashes"], found["spilling"], found["fits"]) == (0, 0, True)
    if len(ids := analysis.network.ids) <= 60:
        assert [n.replace(" ", "") for n in found["named"]] == [n.replace(" ", "") for n in ids]


@needs_browser
def test_a_large_network_opens_on_its_tiers_and_prints_briefly(tmp_path):
    script = """
        const first = shown("#shares tbody tr").length, tiers = texts("#network tbody a");
        document.querySelector("#shares .more button").click();
        const more = shown("#shares tbody tr").length;
        all("#network tbody a").at(-1).click();
        const inside = texts("dialog tbody a");
        dialog.close();
        type("f499");
        return [first, more, tiers.length, inside, texts("#shares tbody a")];
    """
    found = in_browser(analyze(chain(500, 1, 2, 5)), tmp_path, script)
    assert found == [15, 60, 7, ["f499"], ["f499"]]
    assert printed_pages(tmp_path / "report.html") <= 6


@needs_browser
def test_names_stay_text_in_the_page(tmp_path):
    script = """all("#shares tbody a").find((a) => a.textContent === names[0]).click();
        return [document.title, names, all("img").length, texts("dialog h2")];"""
    assert in_browser(analyze(HOSTILE), tmp_path, script) == [
        "Security plan and agreement",
        NAMES,
        0,
        NAMES[:1],
    ]


@needs_browser
@pytest.mark.filterwarnings("ignore::agreeable_schemas.Notice")
def test_the_longest_statement_of_the_heat_pumps_prints_on_two_sheets(tmp_path):
    pages = write_statements(analyze(HEAT_PUMPS), tmp_path)[::2]
    assert printed_pages(max(pages, key=lambda page: page.stat().st_size)) <= 2


def test_the_workbook_has_sheets_for_people_beside_the_released_ones(tmp_path):
    write_report(analyze(EXAMPLES / "dairy.json"), path := tmp_path / "report.xlsx")
    book = CalamineWorkbook.from_path(path)
    assert book.sheet_names[:5] == ["Answer", "Shares", "Payments", "Blocked links", "Statements"]
    assert read_shares(path)["Creamery"] == Fraction(261, 2)
    head, *_, totals = book.get_sheet_by_name("Shares by firm").to_python()
    assert (head[4], totals) == ("Share", ["Total", "", 546, 381, 381, 165])
    assert {"Cost of a refusal", "Subsidies", "Uncertainty by firm"} < set(book.sheet_names)
    with zipfile.ZipFile(path) as parts:
        assert b"<autoFilter" in parts.read("xl/worksheets/sheet7.xml")
        assert b'formatCode="#,##0.00"' in parts.read("xl/styles.xml")


def test_the_report_names_a_cliff_its_size_and_a_rule_without_it(tmp_path):
    costs = {"Forge": (100_000, 100_000), "Plant": (50_000, 900_000)}
    write_report(analyze(build(costs, {("Forge", "Plant"): 400_000})), page := tmp_path / "r.html")
    section = re.search(r'(?s)<section id="cliffs">.*?</section>', page.read_text("utf-8"))[0]
    cells = [re.sub("<.*?>", "", cell) for cell in re.findall(r"<td.*?</td>", section)]
    assert cells[:5] == ["Forge", "1.00 lower", "link-split", "200,000", ""]
    assert (cells[5], cells[7]) == ("Forge", "200,000")  # what it gains by a false loss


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
