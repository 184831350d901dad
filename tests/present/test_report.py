import os
import shutil
from pathlib import Path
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
STRENGTHS = [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]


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
        titles = self.run("return [...$('edges').rows[0].cells].map(c => c.textContent)")
        assert sorted(tuple(row[:2]) for row in self.rows()) == sorted(expected.index)
        for row in self.rows():
            edge, cells = expected.loc[*row[:2]], dict(zip(titles, row, strict=True))
            size = {"Strength": "strength", "r": "correlation", "β": "effect"}[titles[2]]
            shown = float(row[2]), float(cells.get("Lag (samples)", 0))
            assert shown == pytest.approx((edge[size], edge.lag), abs=6e-4)
            if size != "correlation":
                ends = [*map(float, cells["95% interval"].split(" to "))]
                assert ends == pytest.approx([edge[f"{size}_low"], edge[f"{size}_high"]], abs=6e-3)
            if q := cells.get("q-value"):
                assert float(q.lstrip("<")) == pytest.approx(edge.qvalue, rel=0.07, abs=1e-300)
        assert self.run("return edgeLayer.children.length") == network.n_edges
        arrows = self.run("return edgeLayer.querySelectorAll('[transform]').length")
        assert arrows == np.count_nonzero(getattr(network, "leads", 0))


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
    shown = np.array(sorted(page.rows()))[:, [0, 1, 2, 4, 5]].astype(float)
    assert shown == pytest.approx(difference.to_dataframe().iloc[:, :5].to_numpy(float), abs=6e-4)
    page.slide("strength", STRENGTHS.index(0.3))
    assert page.text("headline") == difference.at(min_strength=0.3).summary().splitlines()[0]
    page.slide("strength", 0)
    strokes = page.run(
        "return [...edgeLayer.children].map(g => [g.dataset.pair, g.getAttribute('stroke')])"
    )
    colors = {pair: [*map(int, stroke[4:-1].split(","))] for pair, stroke in strokes}
    assert {pair: red > blue for pair, (red, _, blue) in colors.items()} == {"0": False, "5": True}


def test_a_direct_network_has_its_partial_correlations(browser, data, tmp_path):
    net = netconf.infer(data, coupling="direct")
    page = Page(browser, net, tmp_path / "a.html")
    page.assert_shows(net)
    page.click("[data-node='0']")
    page.click("tbody tr")
    shown = float(page.text("evidence").split("Partial r = ")[1].split()[0])
    assert shown == pytest.approx(net.partial_correlation[0, 1], abs=6e-4)
    assert "|partial r|" in page.text("network")


@pytest.mark.parametrize("own", [0, 0.12])
def test_the_strength_slider_agrees_with_at(browser, rng, tmp_path, own):
    x = rng.standard_normal((24, 1500))
    x[1::2, 2:] += np.linspace(0.08, 1.2, 12)[:, None] * x[::2, :-2]
    net = netconf.infer(x, max_lag=5, min_strength=own)
    page, stops = Page(browser, net, tmp_path / "a.html"), sorted({*STRENGTHS, own})
    page.assert_shows(net)
    assert len({net.at(min_strength=least).n_edges for least in stops}) > 6
    for level in (0, 7):
        page.slide("q", level)
        for position, least in enumerate(stops):
            page.slide("strength", position)
            page.assert_shows(net.at(q=LEVELS[level], min_strength=least))
            assert (f"above {least} in size" in page.text("methods")) == bool(least)
            assert ("q-value" in page.text("edges")) == (least == own)


def test_a_series_has_the_strength_slider_unless_q_holds_across_it(browser, long_data, tmp_path):
    series = netconf.infer_windows(long_data, window=600)
    page = Page(browser, series, tmp_path / "a.html")
    page.slide("strength", STRENGTHS.index(0.25))
    page.slide("time", 4)
    page.assert_shows(series.at(min_strength=0.25)[4])
    across = series.at(min_strength=0.2, across_windows=True)
    page = Page(browser, across, tmp_path / "b.html")
    page.slide("time", 4)
    page.slide("q", 0)
    page.assert_shows(across.at(q=0.001)[4])
    assert not browser.find_element("id", "strength").is_displayed()


@pytest.mark.parametrize("width", [1280, 360])
def test_hubs_have_the_intervals_of_measures(browser, long_data, tmp_path, width):
    net = netconf.infer(long_data)
    page = Page(browser, net, tmp_path / "a.html", width)
    page.slide("strength", STRENGTHS.index(0.1))
    degree = net.measures(min_strength=0.1)["weighted_degree"]
    hub = int(degree.value.argmax())
    title = page.run("return $('hubs').querySelector('title').textContent")
    shown = [float(word.strip("():")) for word in title.split() if word != "to"]
    assert shown == pytest.approx([hub, degree.value[hub], degree.low[hub], degree.high[hub]], 6e-3)
    page.click("[data-hub]")
    assert page.text("evidence").startswith(f"{hub} has")


def test_feedback_is_two_arrows(browser, feedback, tmp_path):
    page = Page(browser, feedback, tmp_path / "a.html")
    page.assert_shows(feedback)
    assert sorted(row[0] + row[1] for row in page.rows()) == ["AB", "BA", "DC"]
    script = """return [0, 10].map(pair => {
        const path = edgeLayer.querySelector(`[data-pair='${pair}'] path`);
        return [0, 0.5].map(t => path.getPointAtLength(t * path.getTotalLength()))
            .map(({x, y}) => [x, y]) })"""
    (a, there), (b, back) = np.array(page.run(script))
    np.testing.assert_allclose([a, b], page.run("return scene.points.slice(0, 2)"), atol=0.02)
    assert np.linalg.norm(there - back) > 8


def test_only_a_tested_leader_gets_an_arrow(browser, rng, tmp_path):
    x = rng.standard_normal((12, 8, 400))
    x[:, 1::2, 2:] += 0.3 * x[:, ::2, :-2]
    x[:, 1::2, :-2] += np.array([[0], [0.22], [0.25], [0.3]]) * x[:, ::2, 2:]
    net = netconf.infer_group(list(x), max_lag=4)
    page, counts = Page(browser, net, tmp_path / "a.html"), set()
    for position, q in enumerate(LEVELS):
        page.slide("q", position)
        page.assert_shows(net.at(q=q))
        counts.add(int(net.at(q=q).leads.sum()))
    assert len(counts) > 1
    assert min(counts) < net.n_edges


def test_an_effect_of_many_levels_names_them_beside_the_nodes(browser, rng, tmp_path):
    x = rng.standard_normal((24, 4, 400))
    x[2::3, 1] += x[2::3, 0]
    table = pd.DataFrame({"site": ["north", "south", "west"] * 8})
    page = Page(
        browser, netconf.regress(list(x), table, effect="site", max_lag=0), tmp_path / "a.html"
    )
    bar, remark = page.run(
        "const row = $('hubs').querySelector('g');"
        "return [row.querySelector('path'), row.lastChild].map(x => x.getBoundingClientRect())"
    )
    assert "for west against" in page.text("hubs")
    assert bar["right"] < remark["left"]
    page.click("#edges tbody tr")
    assert "First r" in page.run("return document.body.innerText")


def test_an_effect_keeps_its_digits_in_any_unit(browser, cohort, tmp_path):
    recordings, table = cohort
    table["days"] = 365 * table.age
    effect = netconf.regress(recordings, table, effect="days", covariates="site", max_lag=0)
    page = Page(browser, effect, tmp_path / "a.html")
    page.assert_shows(effect)
    assert float(page.rows()[0][2]) == pytest.approx(effect.effect[0, 1], rel=6e-3)
    assert "effect on weighted degree" in page.text("hubs")
    effect.save(tmp_path / "saved.csv")
    tables = map(pd.read_csv, (page.download("#save-csv", "network.csv"), tmp_path / "saved.csv"))
    pd.testing.assert_frame_equal(*tables, rtol=6e-3, atol=0)
    effect.save(tmp_path / "a.npz")
    page = Page(browser, netconf.load(tmp_path / "a.npz"), tmp_path / "b.html")
    assert "a saved result leaves out" in page.text("hubs-note")


@pytest.mark.parametrize(
    "name", ["network-1.npz", "network-2.npz", "difference-1.npz", "series-1.zarr", "series-2.zarr"]
)
def test_an_earlier_result_says_that_it_has_no_strengths(browser, tmp_path, name):
    result = netconf.load(Path(__file__).parents[1] / "fixtures" / name)
    page = Page(browser, result, tmp_path / "a.html")
    assert "stored by an earlier netconf" in page.text("lacks")
    assert not browser.find_element("id", "strength").is_displayed()
    assert len(page.rows()) == np.nanmax(result.n_edges) > 0


def test_a_short_recording_says_why_it_has_no_intervals(browser, data, tmp_path):
    page = Page(
        browser,
        netconf.infer(data[:, :40], max_lag=4, method="bootstrap", rng=0),
        tmp_path / "a.html",
    )
    assert "too short" in page.text("lacks")
    assert {row[3] for row in page.rows()} == {"none"}


@pytest.mark.parametrize("coupling", ["total", "direct"])
def test_a_clicked_edge_shows_its_spectrum(browser, long_data, tmp_path, coupling):
    net = netconf.infer(long_data, sfreq=100, coupling=coupling)
    page = Page(browser, net, tmp_path / "a.html")
    page.click("tbody tr:nth-child(2)")
    expected = net.spectrum(*page.rows()[1][:2])
    script = "return [...$('spectrum').querySelector('polyline').points].map(({x, y}) => [x, y])"
    x, y = np.array(page.run(script)).T
    ticks = page.run("""return [...$('spectrum').querySelectorAll('[text-anchor=end]')]
        .map(t => [t.getAttribute('y') - 4, Number(t.textContent)])""")
    shown = np.polyval(np.polyfit(*np.transpose(ticks), 1), y)
    np.testing.assert_allclose(shown, expected.coherence, atol=0.005)
    assert (np.diff(x) > 0).all()
    assert "50frequency (Hz)" in page.text("spectrum")
    net.save(tmp_path / "a.npz")
    page = Page(browser, netconf.load(tmp_path / "a.npz"), tmp_path / "b.html")
    page.click("tbody tr")
    assert "without the recording" in page.text("spectrum-note")


def test_the_table_is_whole_on_a_laptop(browser, long_data, tmp_path):
    """A q-value that loses the end of its exponent reads as another number."""
    page = Page(browser, netconf.infer(np.tile(long_data, 2)), tmp_path / "a.html", 1024)
    assert page.run("const box = $('edges').parentNode; return box.scrollWidth <= box.clientWidth")
