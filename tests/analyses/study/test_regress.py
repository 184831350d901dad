"""`regress`, its model beside textbook formulas, and its subnetworks."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import netconf
from netconf._analyses.study.design import make_design
from netconf._method.study.effects import estimate_effects


def cohort(rng, n=40, slope=0.15, n_channels=6):
    """The first pair's coupling grows with the score, and the second's is the site's."""
    site = np.resize(["north", "south"], n)
    table = pd.DataFrame({"site": site, "score": rng.normal(size=n) + (site == "south")})
    x = rng.standard_normal((n, n_channels, 200))
    x[:, 1] += (0.5 + slope * table.score.to_numpy()[:, None]) * x[:, 0]
    x[:, 3] += 0.6 * (site == "south")[:, None] * x[:, 2]
    return list(x), table


def regress(people, table, effect="score", **options):
    return netconf.regress(people, table, effect=effect, **{"max_lag": 0} | options)


def test_the_model_is_cr2_by_its_matrix_formula(rng):
    clusters = rng.integers(12, size=40)
    clusters = np.unique(clusters, return_inverse=True)[1]
    columns = {"x": rng.normal(size=40), "z": rng.normal(size=40)}
    y = rng.normal(size=(40, 3)) + rng.normal(size=(12, 3))[clusters]
    found = estimate_effects(y, make_design(columns, clusters))

    design = np.column_stack([*columns.values(), np.ones(40)])
    solver = np.linalg.pinv(design)
    residual = np.eye(40) - design @ solver
    rows = (np.flatnonzero(clusters == label) for label in np.unique(clusters))
    g = np.array(
        [
            solver[0, r] @ linalg.inv(linalg.sqrtm(residual[np.ix_(r, r)])) @ residual[r]
            for r in rows
        ]
    )
    np.testing.assert_allclose(found.effect, solver[0] @ y, rtol=1e-5)
    np.testing.assert_allclose(found.error, np.linalg.norm(g @ y, axis=0), rtol=1e-5)
    np.testing.assert_allclose(found.df, np.trace(g @ g.T) ** 2 / np.sum((g @ g.T) ** 2), rtol=1e-5)


def test_two_levels_give_what_compare_does(rng):
    people, table = cohort(rng)
    effect = regress(people, table, "site")
    difference = netconf.compare(people[::2], people[1::2], max_lag=0, min_difference=0)
    np.testing.assert_allclose(effect.pvalues, difference.pvalues, rtol=1e-3)
    np.testing.assert_allclose(effect.second, difference.second, atol=1e-5)


def test_categories_give_the_levels_their_order(rng):
    people, table = cohort(rng)
    ordered = table.assign(site=pd.Categorical(table.site, ["south", "north"]))
    assert (
        regress(people, ordered, "site").effect[2, 3]
        < 0
        < regress(people, table, "site").effect[2, 3]
    )


def test_two_scans_of_each_person_give_the_paired_test(rng):
    y = rng.normal(size=(2, 9, 4)) + 5 * rng.normal(size=(9, 4))
    design = make_design({"visit": np.repeat(["a", "b"], 9).astype(object)}, np.tile(range(9), 2))
    found = estimate_effects(y.reshape(18, 4), design)
    np.testing.assert_allclose(found.pvalues(), stats.ttest_rel(*y).pvalue, rtol=1e-4)


@pytest.mark.parametrize(
    "column",
    [
        lambda rng: rng.lognormal(size=30),
        lambda rng: np.repeat(["a", "b"], [6, 24]).astype(object),
        lambda rng: np.repeat(["a", "b", "c"], [6, 10, 14]).astype(object),
    ],
    ids=["skewed", "unbalanced", "three levels"],
)
def test_the_tail_holds_with_unequal_variances(rng, column):
    design = make_design({"x": column(rng), "age": rng.normal(size=30)}, None)
    y = rng.normal(size=(30, 40_000)) * np.where(np.arange(30) < 6, 3, 1)[:, None]
    pvalues = estimate_effects(y, design).pvalues()
    assert 0.005 < np.mean(pvalues < 0.05) < 0.056
    assert np.mean(pvalues < 1e-3) < 1.5e-3


def test_a_covariate_takes_away_what_it_explains(rng):
    people, table = cohort(rng, 80)
    assert regress(people, table).adjacency[2, 3]
    found = regress(people, table, covariates="site", q=0.01)
    assert np.argwhere(np.triu(found.adjacency)).tolist() == [[0, 1]]
    low, high = found.effect_interval(0.99)[:, 0, 1]
    assert low < 0.15 / np.sqrt(1 + 0.575**2) < high < low + 0.06  # the slope of asinh
    assert "1 edge varying with score" in found.summary()
    assert {"effect", "effect_low", "effect_high"} < {*found.to_dataframe()}


@pytest.mark.parametrize("coupling", ["total", "direct", "delayed", "directed"])
def test_every_coupling_is_taken_at_its_own_lag(rng, coupling):
    people, table = cohort(rng, 50, 0.25)
    for x in people:
        x[1] = np.roll(x[1], 2)
    found = regress(people, table, covariates=["site"], coupling=coupling, max_lag=4)
    assert (found.adjacency[0, 1], found.lag[0, 1], found.n_edges <= 2) == (True, 2, True)


def test_repeated_scans_are_not_more_people(rng):
    people, table = cohort(rng, 20, 0, n_channels=16)
    twice = people + [x + 0.1 * rng.standard_normal(x.shape) for x in people]
    table = pd.concat([table.assign(person=range(20), score=rng.normal(size=20))] * 2)
    alone, clustered = regress(twice, table), regress(twice, table, subject="person")
    assert np.nanmean(clustered.pvalues < 0.1) < 0.14 < np.nanmean(alone.pvalues < 0.1)


def test_the_effect_of_three_levels_names_its_contrast(rng):
    people, table = cohort(rng, 60)
    table["group"] = np.where(table.site == "south", "sick", np.resize(["a", "a", "b", "b"], 60))
    row = regress(people, table, "group").to_dataframe().set_index("source").loc["2"]
    assert row.contrast.startswith("sick against")
    assert row.second > row["first"] + 0.4


def test_a_pair_that_some_lack_is_fitted_on_the_others(rng):
    people, table = cohort(rng)
    named = [netconf.read(x[: 5 if k < 10 else 6]) for k, x in enumerate(people)]
    with pytest.warns(UserWarning, match="by position"):
        found = regress(named, table)
    expected = regress(people[10:], table[10:])
    np.testing.assert_allclose(found.pvalues[5], expected.pvalues[5], rtol=1e-3)


@pytest.mark.parametrize(
    ("change", "covariates", "cause"),
    [
        (
            lambda t: t.assign(score=t.site == "south"),
            ["site"],
            "confounded: 'score'.* from 'site'",
        ),
        (
            lambda t: t.assign(a=t.index, b=2.0 * t.index),
            ["a", "site", "b"],
            "collinear: 'b'.* from 'a';",
        ),
        (
            lambda t: t.assign(a=np.where(t.index == 3, np.nan, t.index)),
            ["a"],
            "'a' is missing for recording 4",
        ),
        (lambda t: t.assign(a=1), ["a"], "'a' is 1.0 for everybody"),
        (lambda t: t.assign(score=np.where(t.index < 2, "a", "b")), [], "fewer than 3 people"),
        (lambda t: t.assign(a=t.index.astype(str) + "x"), ["a"], "39 for 'a'"),
        (lambda t: t, ["agee"], "no column 'agee'"),
        (lambda t: t, ["score"], "named twice"),
    ],
)
def test_a_design_that_cannot_be_fitted_is_named(rng, change, covariates, cause):
    people, table = cohort(rng)
    with pytest.raises(ValueError, match=cause):
        regress(people, change(table), covariates=covariates)


def test_executors_and_threads_give_equal_results(rng):
    distributed = pytest.importorskip("distributed")
    people, table = cohort(rng, 12)
    expected = regress(people, table, n_jobs=1).pvalues
    cluster = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        ThreadPoolExecutor(3) as pool,
        distributed.Client(
            protocol="tcp", scheduler_kwargs={"dashboard": False}, **cluster
        ) as client,
    ):
        for options in ({"n_jobs": 2}, {"executor": pool}, {"executor": client}):
            np.testing.assert_array_equal(regress(people, table, **options).pvalues, expected)


def test_a_saved_effect_keeps_its_subnetworks_and_nothing_personal(rng, tmp_path):
    found = regress(*cohort(rng), covariates=["site"])
    found.save(tmp_path / "a.npz")
    loaded = netconf.load(tmp_path / "a.npz")
    assert (type(loaded), loaded.summary()) == (netconf.Effect, found.summary())
    assert [part[1:] for part in loaded.subnetworks()] == [part[1:] for part in found.subnetworks()]
    with pytest.raises(ValueError, match="personal"):
        loaded.measures()


def test_measures_are_outcomes(rng):
    people, table = cohort(rng, 60)
    found = regress(people, table, covariates=["site"]).measures(min_strength=0.1)
    assert (found["weighted_degree"].qvalue < 0.01).tolist() == [True] * 2 + [False] * 4
    strengths = [netconf.infer(x, max_lag=0).strength for x in people]
    degrees = [np.abs(s[0, 1:]) @ (np.abs(s[0, 1:]) > 0.1) for s in strengths]
    design = np.column_stack([table.score, table.site == "south", np.ones(60)])
    assert found["weighted_degree"].value[0] == pytest.approx(
        np.linalg.lstsq(design, degrees)[0][0], rel=1e-3
    )


def test_subnetworks_keep_their_family_wise_rate_among_dependent_pairs(rng):
    def least(gain):
        x = rng.standard_normal((40, 10, 100))
        x += rng.uniform(0.3, 1, (40, 1, 1)) * rng.standard_normal((40, 1, 100))
        x[:20, :5] += gain * rng.standard_normal((20, 1, 100))
        table = {"group": np.repeat(["a", "b"], 20)}
        return min(
            (part.pvalue for part in regress(list(x), table, "group").subnetworks(n_resamples=500)),
            default=1,
        )

    assert np.mean([least(0) <= 0.05 for _ in range(80)]) <= 0.11
    assert least(0.8) < 0.05
