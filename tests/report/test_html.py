import pytest
from selenium.webdriver.common.by import By

import seedsearch
from tests.samples import SEARCHES, P, fasta

MARKUP = (
    "<b>id</b> </script><script>document.title='ran'</script><!-- "
    '"><img src=x onerror="document.title=\'ran\'"> &amp; {{ 1 + 1 }}'
)


@pytest.fixture
def report(open_page, tmp_path):
    def open_report(results, width=1280):
        seedsearch.write(results, tmp_path / "report.html")
        return open_page(tmp_path / "report.html", width)

    return open_report


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
    return page.execute_script(script, selector)


def click(page, selector):
    page.find_element(By.CSS_SELECTOR, selector).click()


def test_a_header_full_of_markup_stays_text(report, tmp_path):
    path = fasta(tmp_path / "<i>.fa", (MARKUP, P))
    page = report(seedsearch.search(path, path))
    click(page, "td button")
    assert page.title.endswith("<i>.fa")
    assert texts(page, "img, h1 *, b b, td b") == []
    assert MARKUP in texts(page, "summary")[0]
    assert " ".join(texts(page, "td button, td.description")) == MARKUP


def test_sorting_keeps_an_unfolded_alignment_under_its_row(report, found):
    result = found("blastp")[0]
    page = report(result)
    assert texts(page, "td button") == [hit.target_id for hit in result.hits]
    click(page, ".lane a")
    click(page, "th:nth-child(3) button")
    bits = list(map(float, texts(page, "td:nth-child(3)")))
    assert bits == sorted(bits)
    assert texts(page, "tr:has(+ .detail) button") == [result.hits[0].target_id]
    click(page, "tr:has(+ .detail) button")
    assert texts(page, ".detail") == []


@pytest.mark.parametrize("program", SEARCHES)
def test_alignments_read_as_in_python(program, report, found):
    result = next(result for result in found(program) if result.hits)
    page = report(result, width=680)  # which has room for sixty letters, as Python prints
    page.execute_script("document.querySelectorAll('td button').forEach((b) => b.click())")
    printed = [str(alignment) for hit in result.hits for alignment in hit.alignments]
    shown = [[line.rstrip() for line in text.split("\n")] for text in texts(page, "pre")]
    assert shown == [text.split("\n")[2:] for text in printed]


def test_queries_fill_when_opened_and_can_be_filtered(report, found):
    results = found("blastp")
    page = report(results, width=375)
    assert len(texts(page, "table")) == 1
    page.find_element(By.ID, "filter").send_keys(results[-1].hits[1].target_id)
    assert texts(page, "details:not([hidden]) b") == [results[-1].query_id]
    click(page, "details:not([hidden]) summary")
    page.implicitly_wait(5)
    click(page, "details:not([hidden]) td button")
    page.implicitly_wait(0)
    assert len(texts(page, "table")) == 2
    assert page.execute_script("return document.documentElement.scrollWidth") <= 375
