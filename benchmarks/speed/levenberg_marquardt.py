"""An iteration of our Levenberg-Marquardt beside one of SciPy's `least_squares`, on one thread.

Both fit a 31-10-1 network from the same weights. SciPy is given our analytic Jacobian, in the double
precision that it requires, and is run with both of its dense methods.
"""

from time import process_time

import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from stlf_models.networks.mlp import MLP
from stlf_models.trainers.levenberg_marquardt import levenberg_marquardt
from stlf_models.trainers.problem import Regression


def main(rows: int = 17_500, evaluations: int = 12) -> None:
    rng = np.random.default_rng(0)
    net = MLP(31, 10)
    x = rng.normal(size=(rows, net.inputs))
    y = net.forward(2 * net.initial_weights(rng), x) + 0.05 * rng.normal(size=rows)
    w0 = net.initial_weights(rng)
    single, double = Regression(net, x.astype(np.float32), y), Regression(net, x, y)
    with threadpool_limits(1):
        for method in ("lm", "trf"):
            start = process_time()
            fit = least_squares(double.residuals, w0, double.jacobian, method=method, max_nfev=evaluations)
            # A Jacobian an iteration. This counts the last one too, which takes no step: in SciPy's favour.
            theirs_s = (process_time() - start) / fit.njev
            start = process_time()
            curve = levenberg_marquardt(single, w0, epochs=fit.njev).curve
            ours_s = (process_time() - start) / (len(curve) - 1)
            print(
                f"| Levenberg-Marquardt, an iteration: 31-10-1 net, {rows:,} rows "
                f"| {ours_s:.3f} s (RMSE {np.sqrt(curve[-1]):.3f} after {len(curve) - 1}) "
                f'| SciPy `least_squares`, "{method}": {theirs_s:.2f} s '
                f"(RMSE {np.sqrt(2 * fit.cost / rows):.3f} after {fit.njev}) | {theirs_s / ours_s:.0f}× |"
            )


if __name__ == "__main__":
    main()
