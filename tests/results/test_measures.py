"""Network measures beside NetworkX's, and the coverage of their intervals."""

import pickle

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import netconf


def wired(rng, n_times, gain=1.0, n=10):
    """Two modules of five, whose first channel drives the others with graded strengths."""
    x = rng.standard_normal((n, n_times))
    for hub in range(0, n, 5):
        x[hub + 1 : hub + 5] += gain * np.c_[[0.4, 0.6, 0.8, 1.0]] * x[hub]
    x[5] += 0.3 * x[0]
    return x


def infer(x, **options):
    return netconf.infer(x, max_lag=2, **options)


def weights_of(net, least=0.2):
    size = np.abs(net.strength) * net.adjacency
    return np.where(size > least, size, 0).astype(float)


def by_networkx(weights, kind=nx.Graph):
    graph = nx.from_numpy_array(weights, create_using=kind)
    nx.set_edge_attributes(
        graph, {e: 1 / w for e, w in nx.get_edge_attributes(graph, "weight").items()}, "length"
    )
    distances = nx.floyd_warshall_numpy(graph, weight="length")[~np.eye(len(weights), dtype=bool)]
    return graph, {
        "density": nx.density(graph),
        "efficiency": np.mean(1 / distances),
        "degree": [*dict(graph.degree()).values()],
        "weighted_degree": [*dict(graph.degree(weight="weight")).values()],
        # NetworkX divides the weights by the largest.
        "clustering": np.multiply([*nx.clustering(graph, weight="weight").values()], weights.max()),
        "betweenness": [*nx.betweenness_centrality(graph, weight="length").values()],
    }


def test_values_are_those_of_networkx(rng):
    net = infer(wired(rng, 4000))
    graph, expected = by_networkx(weights_of(net))
    expected["eigenvector"] = [*nx.eigenvector_centrality_numpy(graph, weight="weight").values()]
    expected["modularity"] = nx.community.modularity(graph, [range(5), range(5, 10)])
    found = net.measures()
    assert {*found} == {*expected}
    for name, value in expected.items():
        np.testing.assert_allclose(found[name].value, value, atol=1e-5, err_msg=name)
        assert np.all(
            (found[name].low <= found[name].value) & (found[name].value <= found[name].high)
        )


def test_directed_values_are_those_of_networkx(rng):
    x = rng.standard_normal((5, 4000))
    for time in range(1, 4000):
        x[[1, 2, 2, 0, 3], time] += 0.4 * x[[0, 1, 0, 1, 2], time - 1]
        x[2, time] += 0.4 * x[1, time - 1]
    net = infer(x, coupling="directed")
    graph, expected = by_networkx(weights_of(net), nx.DiGraph)
    expected["in_degree"] = [*dict(graph.in_degree()).values()]
    expected["weighted_out_degree"] = [*dict(graph.out_degree(weight="weight")).values()]
    assert net.n_edges >= 5
    for name, value in expected.items():
        np.testing.assert_allclose(net.measures()[name].value, value, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("cut", [{"min_strength": 0.3}, {"density": 0.2}])
@pytest.mark.parametrize("is_group", [False, True])
def test_intervals_cover_the_long_run_value_and_are_not_wide(rng, cut, is_group):
    def measured(x):
        net = netconf.infer_group(np.hsplit(x, 12), max_lag=2) if is_group else infer(x)
        return net.measures(**cut, n_resamples=200)

    truth = infer(wired(rng, 400_000)).measures(**cut)
    each = [measured(wired(rng, 2400)) for _ in range(40)]
    for name in ("efficiency", "weighted_degree", "modularity"):
        value, low, high = np.array(
            [[m[name].value, m[name].low, m[name].high] for m in each]
        ).swapaxes(0, 1)
        assert np.mean((low <= truth[name].value) & (truth[name].value <= high)) >= 0.85, name
        assert np.mean(high - low) < 2 * 3.92 * value.std(axis=0).mean(), name


def test_a_matched_density_is_met_in_every_resample(rng):
    found = infer(wired(rng, 2000)).measures(density=0.2)["density"]
    assert (found.value, found.low, found.high) == pytest.approx((0.2, 0.2, 0.2))


def test_hubs_and_modules(rng):
    found = infer(wired(rng, 4000)).measures()
    chances = found.hubs(top=2)
    assert chances.sum() == pytest.approx(2)
    assert chances[[0, 5]].min() > 0.9
    labels, together = found.modules()
    assert len({*labels[:5]}) == len({*labels[5:]}) == 1 < len({*labels})
    assert together[0, 4] > 0.95 > 0.05 > together[0, 9]
    assert "top 2: 0 (" in found.summary()


def test_a_function_of_ones_own_gets_the_same_interval_as_a_built_in_one(rng):
    found = infer(wired(rng, 2000)).measures()
    own = found.apply(lambda weights: weights.sum(axis=1))
    np.testing.assert_allclose(own.high, found["weighted_degree"].high, rtol=1e-5)


def test_the_seed_decides_and_the_threads_do_not(rng):
    net = infer(wired(rng, 2000))
    one, two = (net.measures(rng=3, n_jobs=n).to_dataframe() for n in (1, 2))
    assert one.equals(two)
    assert not one.equals(net.measures(rng=4).to_dataframe())
    assert len(one) == 3 + 5 * 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"density": 0.1, "min_strength": 0.2}, "give one"),
        ({"density": 2}, "density=2"),
        ({"n_resamples": 10**9}, "at most"),
        ({"confidence": 95}, "confidence=95"),
    ],
)
def test_bad_arguments_are_named(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        netconf.infer(data).measures(**options)


@pytest.mark.parametrize("arrange", [np.hstack, np.array, list], ids=["blocks", "trials", "people"])
def test_a_change_is_found_and_none_is_not(rng, arrange):
    def pvalue(gain):
        first, second = (arrange([wired(rng, 300, own) for _ in range(12)]) for own in (1, gain))
        found = netconf.compare(first, second, max_lag=2).measures(n_resamples=200)["efficiency"]
        assert (found.low > 0 or found.high < 0) == (found.pvalue <= 0.05) or abs(
            found.pvalue - 0.05
        ) < 0.011
        return found.pvalue

    assert np.mean([pvalue(1) <= 0.05 for _ in range(25)]) <= 0.16
    assert pvalue(0.6) < 0.02


def test_a_channel_that_one_side_lacks_is_no_change(rng):
    first, second = wired(rng, 4000), wired(rng, 4000)
    second[0] = 0
    with pytest.warns(UserWarning, match="Flat"):
        found = netconf.compare(first, second, max_lag=0).measures()
    assert found["efficiency"].pvalue > 0.05
    assert "only one side has them: 9 pairs" in found.summary()


def test_pairing_takes_out_what_differs_between_people(rng):
    gains = rng.uniform(0.7, 1.6, 14)
    first, second = ([wired(rng, 3000, scale * gain) for gain in gains] for scale in (1, 0.93))
    paired, unpaired = (
        netconf.compare(first, second, max_lag=0, paired=is_paired).measures()["weighted_degree"]
        for is_paired in (True, False)
    )
    assert paired.pvalue[0] < 0.02 < 0.2 < unpaired.pvalue[0]


def test_a_series_has_each_measure_over_time(rng):
    x = np.hstack([wired(rng, 2000, 0.3), wired(rng, 2000)])
    x[0, 10] = np.nan
    with pytest.warns(UserWarning, match="Not tested"):
        series = netconf.infer_windows(x, window=1000, max_lag=2)
    found = series.measures()
    efficiency = found["efficiency"]
    assert np.isnan(efficiency.value[0])
    assert efficiency.high[1] < efficiency.low[2]
    assert efficiency.value[3] == series[3].measures()["efficiency"].value
    assert found["degree"].value.shape == (4, 10)
    assert found.to_dataframe().time.unique().tolist() == [0, 1000, 2000, 3000]


@pytest.mark.filterwarnings("ignore:.*Flat")
def test_a_node_that_was_not_tested_is_unknown_and_leaves_the_rest_alone(rng):
    x = wired(rng, 2000)
    without = infer(np.delete(x, 3, axis=0)).measures()
    x[3] = 0
    found = infer(x).measures()
    for name, own in found.items():
        value = np.delete(own.value, 3) if np.ndim(own.value) else own.value
        np.testing.assert_allclose(value, without[name].value, atol=1e-5, err_msg=name)
    assert np.isnan([found["degree"].value[3], found["degree"].high[3], found.hubs()[3]]).all()
    assert np.nansum(found.hubs(top=10)) == 9
    assert found.modules().labels[3] == -1
    assert found.apply(len).value == 10
    change = netconf.compare(wired(rng, 2000), x, max_lag=0).measures()
    assert np.isnan(change["degree"].qvalue).nonzero()[0].tolist() == [3]
    for drawn in (found.plot(), change.plot()):
        assert len(drawn.get_yticks()) == 9
    found.plot("modules")
    plt.close("all")


def test_measures_can_be_pickled(rng):
    x = wired(rng, 2000)
    for result in (infer(x), netconf.infer_windows(x, window=1000, max_lag=2)):
        found = result.measures(n_resamples=40)
        found.apply(lambda weights: weights.sum())
        assert pickle.loads(pickle.dumps(found)).to_dataframe().equals(found.to_dataframe())


@pytest.mark.parametrize(
    ("function", "cause"),
    [("degree", "no function"), (lambda _: None, "a number"), (lambda w: w[w > 0], "same shape")],
)
def test_a_function_that_gives_no_measure_is_named(rng, function, cause):
    with pytest.raises(ValueError, match=cause):
        infer(wired(rng, 1000)).measures(min_strength=0.3).apply(function)


def test_the_summary_says_when_the_cut_leaves_nothing(rng):
    summary = infer(wired(rng, 2000)).measures(min_strength=0.9).summary()
    assert "none passed 0.9, so there is little to measure" in summary
    assert "-0" not in summary


def test_the_summary_tells_the_weighted_edges_from_the_sure_ones(rng):
    net = infer(wired(rng, 500), min_strength=0.3)
    assert f"not only on the {net.n_edges} that surely are" in net.measures().summary()


def test_the_summary_says_when_the_resamples_are_too_few_for_a_node(rng):
    first, second = rng.standard_normal((2, 10, 4000))
    second[1] += second[0]
    found = netconf.compare(first, second, max_lag=0).measures(n_resamples=40)
    assert "raise n_resamples to 200" in found.summary()


def test_an_effect_of_many_levels_says_which_two_differ(rng):
    people = [wired(rng, 500, gain) for gain in (1, 0.7, 0.3) * 8]
    table = pd.DataFrame({"site": list("abc") * 8})
    effect = netconf.regress(people, table, effect="site", max_lag=0)
    assert "For c against a: " in effect.summary()
    found = effect.measures()
    contrast = found.to_dataframe().set_index("measure").contrast["efficiency"]
    assert contrast.startswith("c against")
    assert f"for {contrast}, p = " in found.summary()
