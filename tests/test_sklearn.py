"""The transformer, under scikit-learn's own checks and in its pipelines."""

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import netconf
from netconf.sklearn import Strengths


@pytest.fixture
def people(rng):
    """A chain, 0 to 1 to 2, whose second link only the odd people have."""
    x = rng.standard_normal((30, 4, 400))
    x[:, 1] += 0.8 * x[:, 0]
    x[1::2, 2] += 0.8 * x[1::2, 1]
    return x


# The others feed it two-dimensional tables.
@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_valid_tag_types",
        "check_mixin_order",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_do_not_raise_errors_in_init_or_set_params",
    ],
)
def test_scikit_learns_checks(check):
    getattr(estimator_checks, check)("Strengths", Strengths())


def test_total_features_are_the_strengths_of_infer(people):
    expected = [netconf.infer(x, max_lag=0).strength[np.triu_indices(4, 1)] for x in people[:3]]
    np.testing.assert_allclose(Strengths("total").fit_transform(people[:3]), expected, atol=1e-4)


def test_the_default_is_partial(people):
    table = Strengths().set_output(transform="pandas").fit_transform(people[1::2])
    precision = np.linalg.inv(np.corrcoef(np.hstack(people[1::2])))
    expected = -precision / np.sqrt(np.outer(*[precision.diagonal()] * 2))
    np.testing.assert_allclose(table.mean(), expected[np.triu_indices(4, 1)], atol=0.05)
    assert list(table)[:2] == ["0--1", "0--2"]


@pytest.mark.parametrize("coupling", ["total", "direct", "delayed", "directed"])
def test_fit_learns_each_pairs_lag(people, coupling):
    people[:, 1] = np.roll(people[:, 1], 2, axis=1)
    fitted = Strengths(coupling, max_lag=4).fit(people[::2])
    assert fitted.lag_[0] == 2
    assert fitted.transform(people[:1])[0, 0] == pytest.approx(0.62, abs=0.12)


def test_it_predicts_in_a_grid_search(people):
    pipeline = make_pipeline(Strengths(), LogisticRegression())
    search = GridSearchCV(pipeline, {"strengths__coupling": ["total", "direct"]}, cv=3)
    assert search.fit(people, np.arange(30) % 2).best_score_ == 1


def test_channels_are_matched_by_name_or_refused(people):
    with pytest.raises(NotFittedError):
        Strengths().transform(people)
    fitted, x = Strengths().fit([netconf.read(people[0], names=list("abcd"))]), people[1]
    both = fitted.transform(
        [netconf.read(x, names=list("abcd")), netconf.read(x[::-1], names=list("dcba"))]
    )
    np.testing.assert_allclose(*both)
    with pytest.raises(ValueError, match=r"recording 1: its channels differ.*'e'"):
        fitted.transform([netconf.read(x, names=list("abce"))])
    with pytest.raises(ValueError, match="X is one recording"):
        fitted.transform(x)


@pytest.mark.parametrize("given", [3, {"sub-01": np.ones((3, 100))}])
def test_what_has_no_order_is_refused(given):
    with pytest.raises(ValueError, match="must be a list of recordings"):
        Strengths().fit(given)
