"""Standard test functions over the last axis, each with its minimum of 0 at 1 in every coordinate."""

import numpy as np


def sphere(x):
    return ((x - 1) ** 2).sum(axis=-1)


def rastrigin(x):
    return ((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1))).sum(axis=-1)


def ackley(x):
    bowl = np.exp(-0.2 * np.sqrt(((x - 1) ** 2).mean(axis=-1)))
    return 20 + np.e - 20 * bowl - np.exp(np.cos(2 * np.pi * (x - 1)).mean(axis=-1))


def rosenbrock(x):
    return (100 * (x[..., 1:] - x[..., :-1] ** 2) ** 2 + (1 - x[..., :-1]) ** 2).sum(axis=-1)


class Recorded:
    """An objective that keeps every candidate that it is given."""

    def __init__(self, function):
        self.function, self.calls = function, []

    def __call__(self, x):
        self.calls.append(x.copy())
        return self.function(x)

    @property
    def points(self):
        return np.concatenate([call.reshape(-1, call.shape[-1]) for call in self.calls])
