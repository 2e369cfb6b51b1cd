"""Our mutual information beside scikit-learn's, on one thread.

The estimators differ: ours counts in quantile bins, and scikit-learn's uses nearest neighbours. The
candidates are Gaussian, with correlations of 0 to 0.99 with the target, so the true values are known.
"""

from time import process_time

import numpy as np
from sklearn.feature_selection import mutual_info_regression
from threadpoolctl import threadpool_limits

from stlf_models.inputs.information import mutual_information


def main(rows: int = 26_000, columns: int = 100) -> None:
    rng = np.random.default_rng(0)
    correlation = np.linspace(0, 0.99, columns)
    target = rng.normal(size=rows)
    candidates = correlation * target[:, None] + np.sqrt(1 - correlation**2) * rng.normal(
        size=(rows, columns)
    )
    true_nats = -np.log(1 - correlation**2) / 2

    seconds, cells = [], []
    with threadpool_limits(1):
        for estimate in (mutual_information, lambda x, y: mutual_info_regression(x, y, random_state=0)):
            start = process_time()
            error = np.abs(estimate(candidates, target) - true_nats)
            seconds.append(process_time() - start)
            cells.append(
                f"{seconds[-1]:.2f} s (mean error {error.mean():.3f} nats, largest {error.max():.2f})"
            )
    print(
        f"| Mutual information: {columns} candidates, {rows:,} rows | Quantile bins: {cells[0]} "
        f"| scikit-learn, nearest neighbours: {cells[1]} | {seconds[1] / seconds[0]:.0f}× |"
    )


if __name__ == "__main__":
    main()
