"""One BLAS thread a process. The matrices are small, and idle threads spin on a core that has work."""

import os


def one_blas_thread() -> None:
    """It reaches the libraries that are not loaded yet, and child processes. A user's own setting holds."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
