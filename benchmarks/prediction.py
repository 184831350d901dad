"""How well each kind of feature predicts age, and tells people apart, beside nilearn's.

    python benchmarks/prediction.py COHORT.npz

The file has `data`, as (people, regions, volumes), and `age`.
"""

import sys
from typing import Any

import numpy as np
from nilearn.connectome import ConnectivityMeasure
from scipy import stats
from sklearn.covariance import EmpiricalCovariance
from sklearn.linear_model import RidgeCV
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict

from netconf.sklearn import Strengths
from uncoupled import Data


def by_nilearn(**options: Any) -> Any:
    measure = ConnectivityMeasure(
        vectorize=True, discard_diagonal=True, standardize=False, **options
    )
    return lambda people: measure.fit_transform(list(stats.zscore(people, axis=2).mT))


FEATURES = {
    "Pearson (nilearn)": by_nilearn(kind="correlation", cov_estimator=EmpiricalCovariance()),
    "Ledoit-Wolf partial (nilearn)": by_nilearn(kind="partial correlation"),
    "`Strengths()`": Strengths().fit_transform,
    '`Strengths("total")`': Strengths("total").fit_transform,
}


def explained(features: Data, age: Data) -> float:
    """By ridge regression, in five rounds of ten-fold cross-validation."""
    model = RidgeCV(np.logspace(-2, 4, 13))
    folds = (KFold(10, shuffle=True, random_state=seed) for seed in range(5))
    return float(
        np.mean([r2_score(age, cross_val_predict(model, features, age, cv=cv)) for cv in folds])
    )


def identified(first: Data, second: Data) -> float:
    """The share of people whose first half is most like their own second (Finn et al., 2015)."""
    nearest = np.corrcoef(first, second)[: len(first), len(first) :].argmax(axis=1)
    return float(np.mean(nearest == np.arange(len(first))))


def main(path: str) -> None:
    with np.load(path) as stored:
        people, age = stored["data"].astype(float), stored["age"]
    print("| features | age, R² | identified |\n|---|---|---|")
    for name, make in FEATURES.items():
        halves = map(make, np.array_split(people, 2, axis=2))
        print(f"| {name} | {explained(make(people), age):.2f} | {identified(*halves):.2f} |")


if __name__ == "__main__":
    main(sys.argv[1])
