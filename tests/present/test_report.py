import os
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

import netconf
from netconf._present.report import contents, course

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
    def __init__(self, browser, result, path, width=1280, **style):
        result.save(path, **style)
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.browser, self.folder = browser, path.parent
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

    def click(self, selector):
        element = self.browser.find_element("css selector", selector)
        self.run("arguments[0].scrollIntoView({block: 'center'})", element)
        webdriver.ActionChains(self.browser, duration=0).click(element).perform()

    def download(self, button, name):
        into = {"behavior": "allow", "downloadPath": str(self.folder)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", into)
        self.click(button)
        path = self.folder / name
        WebDriverWait(self.browser, 60, 0.1).until(lambda _: path.exists() and path.stat().st_size)
        return path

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

    monkeypatch.setattr(course, "_MOST_COUNTED", 15)
    monkeypatch.setattr(contents, "_MOST_EDGES", 60)
    page = Page(browser, series, tmp_path / "b.html")
    assert "one window in every 4: 8 windows of 30" in page.text("thinned")
    page.slide("time", 5)
    page.assert_shows(series[20])


@pytest.mark.parametrize("width", [1280, 360])
def test_nothing_breaks_or_overflows(browser, long_data, tmp_path, width):
    names = [f"A_rather_long_name_of_a_channel_{k}" for k in range(6)]
    frame = pd.DataFrame(long_data.T[:1200], pd.date_range("1900", periods=1200, freq="MS"), names)
    page = Page(browser, netconf.infer_windows(frame, window="20y"), tmp_path / "a.html", width)
    assert page.run("return document.documentElement.scrollWidth") <= width
    lines_in_cells = """return [...document.querySelectorAll('td:nth-child(n+3)')].map(cell => {
        const range = new Range(); range.selectNodeContents(cell);
        return range.getClientRects().length })"""
    assert set(page.run(lines_in_cells)) == {1}
    boxes = "return [...$('course').querySelectorAll('text')].map(t => t.getBoundingClientRect())"
    assert all(b["height"] >= 11 and 0 <= b["left"] < b["right"] <= width for b in page.run(boxes))
    assert "1980" in page.text("course")
    page.slide("time", 1)
    assert page.text("time-value") == "1920-01 to 1939-12"


@pytest.mark.parametrize("width", [1280, 360])
def test_clicking_a_node_and_an_edge(browser, data, tmp_path, width):
    net = netconf.infer(data[[1, 0, 2, 3, 4, 5]], sfreq=100, names=list("BACDEF"))
    page = Page(browser, net, tmp_path / "a.html", width, positions="3x2")
    page.click("[data-node='2']")
    assert page.text("evidence").strip() == "C has 1 neighbour, strongest first: D"
    assert [row[:2] for row in page.rows()] == [["C", "D"]]
    page.click("#clear")
    page.click("[data-pair='0']")
    assert page.text("evidence").startswith("A leads B by 30 ms")
    assert f"r = {net.correlation[0, 1]:.3f} p-value = {net.pvalues[0, 1]:.1e}" in page.text(
        "evidence"
    )
    # B is on the left, so the arrow points there.
    assert "rotate(180.0)" in page.run("return edgeLayer.lastChild.innerHTML")


def test_the_downloads(browser, data, tmp_path):
    net = netconf.infer(data, sfreq=100, names=["=A1", 'b,"c"', "é", "EEG d", "e", "f"])
    page = Page(browser, net, tmp_path / "a.html")
    net.save(tmp_path / "saved.csv")
    tables = map(pd.read_csv, (page.download("#save-csv", "network.csv"), tmp_path / "saved.csv"))
    pd.testing.assert_frame_equal(*tables, rtol=6e-3, atol=0)
    svg = ElementTree.parse(page.download("#save-svg", "network.svg")).getroot()
    assert len(svg.findall(".//{*}g[@data-pair]")) == 2
    assert all(text in " ".join(svg.itertext()) for text in ("2 edges at q = 0.05", "negative"))


def test_a_series_opens_on_its_fullest_network_and_has_its_template(browser, long_data, tmp_path):
    long_data[:, 2000:2200] += 3 * long_data[0, 2000:2200]
    series = netconf.infer_windows(long_data, window=200)
    page = Page(browser, series, tmp_path / "a.html")
    page.assert_shows(series[10])
    page.click("#show-template")
    assert page.text("headline") == series.template().summary().splitlines()[0]
    table = pd.read_csv(page.download("#save-csv", "template.csv"), dtype={0: str, 1: str})
    pd.testing.assert_frame_equal(table, series.template().to_dataframe(), atol=1e-4)


def test_it_draws_the_edges_that_the_figure_does(browser, rng, tmp_path):
    net = netconf.infer(rng.standard_normal((40, 300)) + 2 * rng.standard_normal(300))
    page = Page(browser, net, tmp_path / "a.html")
    n_drawn = page.run("return edgeLayer.children.length")
    assert 98 <= n_drawn <= 100  # rounding can tie the weakest
    assert page.text("drawn") == f"The {n_drawn} strongest of 780 edges are drawn."
    page.click("#all")
    assert page.run("return edgeLayer.children.length") == 780


def test_a_comparison(browser, rng, tmp_path):
    first, second = rng.standard_normal((2, 8, 4, 300))
    first[:, 1] -= first[:, 0]
    second[:, 3] -= second[:, 2]
    difference = netconf.compare(list(first), list(second), q=0.001)
    page = Page(browser, difference, tmp_path / "a.html")
    assert page.text("headline") == difference.summary().splitlines()[0]
    shown = np.array(sorted(page.rows()))[:, :5].astype(float)
    assert shown == pytest.approx(difference.to_dataframe().iloc[:, :5].to_numpy(float), abs=6e-4)
    strokes = page.run(
        "return [...edgeLayer.children].map(g => [g.dataset.pair, g.getAttribute('stroke')])"
    )
    colors = {pair: [*map(int, stroke[4:-1].split(","))] for pair, stroke in strokes}
    assert {pair: red > blue for pair, (red, _, blue) in colors.items()} == {"0": False, "5": True}


def test_a_direct_network_has_its_partial_correlations(browser, data, tmp_path):
    net = netconf.infer(data, coupling="direct")
    page = Page(browser, net, tmp_path / "a.html")
    partial = [float(row[3]) for row in sorted(page.rows())]
    assert partial == pytest.approx(net.to_dataframe().partial_correlation.tolist(), abs=6e-4)
    assert "|partial r|" in page.text("network")
