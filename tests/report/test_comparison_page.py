import re
from xml.etree import ElementTree

import pytest
from selenium.webdriver.support.wait import WebDriverWait

import seedsearch
from tests.samples import SEARCHES

HOSTILE = "</td><script>alert(1)</script>&amp;"

# Each pair of a chart's labels that touch, and each label that leaves its chart.
FAULTS = """
const faults = [];
for (const svg of document.querySelectorAll("figure svg")) {
  const frame = svg.getBoundingClientRect();
  const boxes = [...svg.querySelectorAll("text")].map((t) => [t, t.getBoundingClientRect()]);
  boxes.forEach(([text, a], i) => {
    if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.bottom > frame.bottom + 1)
      faults.push(text.textContent);
    for (const [other, b] of boxes.slice(0, i)) {
      const slanted = text.matches(".slanted") && other.matches(".slanted");
      const touch = a.right > b.left && b.right > a.left && a.bottom > b.top && b.bottom > a.top;
      if (touch && !slanted) faults.push([text.textContent, other.textContent]);
    }
  });
}
return faults;
"""
SHOWN = """
return [...document.querySelectorAll("tr.miss:not([hidden])")].map(
  (row) => [...row.cells].map((cell) => cell.textContent));
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("comparison")
    queries, proteins = SEARCHES["blastp"]
    text = re.sub("(?m)^>", f">{HOSTILE}", queries.read_text())
    table = folder / "another tool <with> a long name & a longer one.tsv"
    seedsearch.write(seedsearch.search(text, proteins, preset="fasta"), table)
    comparison = seedsearch.compare(text, proteins, hits=table, evalue=0.1)
    seedsearch.write(comparison, folder / "recall.html")
    return comparison, folder / "recall.html"


@pytest.mark.parametrize("width", [1280, 375])
def test_the_charts_are_labelled_and_nothing_overlaps(open_page, report, width):
    page = open_page(report[1], width)
    charts = page.find_elements("css selector", "figure svg")
    assert len(charts) == 6
    assert all(len(chart.find_elements("css selector", "text.axis")) == 2 for chart in charts)
    assert page.execute_script(FAULTS) == []
    assert page.execute_script("return document.documentElement.scrollWidth") <= width


def test_the_marks_stand_where_the_recall_puts_them(report):
    comparison, path = report
    chart = ElementTree.fromstring(re.search("(?s)<figure.*?(<svg.*?</svg>)", path.read_text())[1])
    ticks = [
        (float(t.text), float(t.get("y")) - 4) for t in chart.findall("text[@text-anchor='end']")
    ]
    (top, y_top), (bottom, y_bottom) = ticks[0], ticks[-1]
    marks = chart.findall("g[@class='series']/path")
    for mark, run in zip(marks, [*comparison.runs[:3], comparison.exact], strict=True):
        y = float(mark.get("transform").rstrip(")").split()[1])
        shown = top + (bottom - top) * (y - y_top) / (y_bottom - y_top)
        assert shown == pytest.approx(run.recall, abs=1e-3)


def test_the_misses_sort_filter_and_open(open_page, report):
    comparison, path = report
    page, fast = open_page(path), comparison.runs[0]
    assert len(page.execute_script(SHOWN)) == sum(len(run.missed) for run in comparison.runs)

    page.find_element("xpath", "//select/option[.='fast']").click()
    page.find_element("xpath", "//select/option[.='fragment']").click()
    page.find_element("xpath", "//th/button[.='Reached']").click()
    rows = page.execute_script(SHOWN)
    misses = sorted((m for m in fast.missed if m.stage == "fragment"), key=lambda m: m.score)
    assert [(row[0], float(row[4])) for row in rows] == [(m.query_id, m.score) for m in misses]
    assert rows[0][0].startswith(HOSTILE)

    page.execute_script("document.querySelector('tr.miss:not([hidden]) button').click()")
    opened = page.find_element("css selector", "tr.detail:not([hidden]) pre")
    assert opened.get_attribute("textContent") == str(misses[0].alignment)


def test_a_chart_can_be_saved(open_page, report, tmp_path):
    page = open_page(report[1])
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    page.find_element("css selector", "#recall-by-identity button").click()
    path = tmp_path / "recall-by-identity.svg"
    WebDriverWait(page, 10, 0.05).until(lambda _: path.exists() and path.stat().st_size)
    texts = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    assert {"fast", "Recall, pooled"} <= {text.text for text in texts}
