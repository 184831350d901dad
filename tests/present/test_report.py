import os
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

import netconf
from netconf._present import report

NAMES = [
    "</script><script>document.title='run'</script>",
    "<img src=x>",
    "/*data*/",
    "{q}",
    "é",
    "&lt;",
]
LEVELS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2]


class Page:
    def __init__(self, browser, result, path):
        result.save(path)
        self.run = browser.execute_script
        browser.get(path.as_uri())
        WebDriverWait(browser, 60).until(lambda _: self.text("headline"))

    def text(self, element):
        return self.run("return document.getElementById(arguments[0]).textContent", element)

    def slide(self, slider, position):
        script = (
            "const s = $(arguments[0]); s.value = arguments[1]; s.dispatchEvent(new Event('input'))"
        )
        self.run(script, slider, position)

    def rows(self):
        return self.run(
            "return [...$('edges').tBodies[0].rows].map(r => [...r.cells].map(c => c.textContent))"
        )

    def assert_shows(self, network):
        assert self.text("headline") == network.summary().splitlines()[0]
        expected = network.to_dataframe().set_index(["source", "target"])
        assert sorted(tuple(row[:2]) for row in self.rows()) == sorted(expected.index)
        for first, second, r, lag, *q in self.rows():
            edge = expected.loc[first, second]
            assert (float(r), float(lag)) == pytest.approx((edge.correlation, edge.lag), abs=6e-4)
            assert not q or float(q[0]) == pytest.approx(edge.qvalue, rel=0.07, abs=0)
        assert self.run("return edgeLayer.children.length") == network.n_edges


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (
        "--headless",
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser
        assert browser.get_log("browser") == []


@pytest.mark.parametrize("fdr", ["bh", "by"])
def test_the_q_slider_agrees_with_at(browser, tmp_path, fdr):
    net = netconf.infer(
        netconf.simulate.pink_network(n_channels=30, gain=0.22, rng=0).data, fdr=fdr
    )
    page = Page(browser, net, tmp_path / "a.html")
    page.assert_shows(net)
    assert len({net.at(q=q).n_edges for q in LEVELS}) > 3
    for position, q in enumerate(LEVELS):
        page.slide("q", position)
        page.assert_shows(net.at(q=q))
        assert f"at q = {q} with" in page.text("methods")


def test_names_stay_text_and_the_table_sorts(browser, data, tmp_path):
    data[5] += data[4]
    net = netconf.infer(data, names=NAMES, method="bootstrap", n_resamples=200, rng=41)
    page = Page(browser, net, tmp_path / "a.html")
    page.assert_shows(net)
    assert browser.title == "Network of an array"
    assert (
        page.run("return document.images.length + performance.getEntriesByType('resource').length")
        == 0
    )
    for fact in ("seed was 41", f"netconf {netconf.__version__}", "Kramer", "200 surrogates"):
        assert fact in page.text("methods")
    for descending in (False, True):
        browser.find_elements("css selector", "th button")[2].click()
        correlations = [float(row[2]) for row in page.rows()]
        assert correlations == sorted(correlations, reverse=descending)


def test_a_threshold_has_no_slider(browser, data, tmp_path):
    net = netconf.infer(data, method="threshold", threshold=0.5)
    Page(browser, net, tmp_path / "a.html").assert_shows(net)
    assert not browser.find_element("id", "q").is_displayed()


def test_the_time_slider_and_its_thinning(browser, long_data, tmp_path, monkeypatch):
    long_data[0, 650] = np.nan
    with pytest.warns(UserWarning, match="missing"):
        series = netconf.infer_windows(long_data, window=200)
    page = Page(browser, series, tmp_path / "a.html")
    page.slide("q", 7)
    for window in (0, 11, 29):
        page.slide("time", window)
        page.assert_shows(series[window].at(q=0.2))
    page.slide("time", 3)
    assert (page.text("headline"), page.text("thinned")) == ("6 channels, not tested (missing)", "")

    monkeypatch.setattr(report, "_MOST_COUNTED", 15)
    monkeypatch.setattr(report, "_MOST_EDGES", 60)
    page = Page(browser, series, tmp_path / "b.html")
    assert "one window in every 4: 8 windows of 30" in page.text("thinned")
    page.slide("time", 5)
    page.assert_shows(series[20])
