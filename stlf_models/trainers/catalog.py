"""The 13 training functions that Hernández and others compare, under MATLAB's names, in their order."""

from stlf_models.errors import ModelError
from stlf_models.trainers import gradient_descent, line_search
from stlf_models.trainers.levenberg_marquardt import bayesian_regularisation, levenberg_marquardt
from stlf_models.trainers.rprop import rprop
from stlf_models.trainers.scaled_conjugate_gradient import scaled_conjugate_gradient
from stlf_models.trainers.stopping import Trainer

TRAINERS: dict[str, Trainer] = {
    "traingd": gradient_descent.gradient_descent,
    "traingdm": gradient_descent.momentum_descent,
    "traingda": gradient_descent.adaptive_descent,
    "traingdx": gradient_descent.adaptive_momentum_descent,
    "trainrp": rprop,
    "traincgf": line_search.fletcher_reeves,
    "traincgp": line_search.polak_ribiere,
    "traincgb": line_search.powell_beale,
    "trainscg": scaled_conjugate_gradient,
    "trainbfg": line_search.bfgs,
    "trainoss": line_search.one_step_secant,
    "trainlm": levenberg_marquardt,
    "trainbr": bayesian_regularisation,
}


def trainer_named(name: str) -> Trainer:
    """The trainer that a user's setting names."""
    if name not in TRAINERS:
        raise ModelError(f"Unknown trainer {name!r}. Use one of {', '.join(TRAINERS)}.")
    return TRAINERS[name]
