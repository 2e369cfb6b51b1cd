"""Save a fitted model as JSON and plain arrays (skops for trees), never as a pickle.

The JSON gives each part its stable name, and each attribute its own, private ones too. Renaming an attribute
needs a new format version, and a translation for the models that users have saved.
"""

import json
import zlib
from dataclasses import is_dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.saving.names import part_class, part_name

_FORMAT_VERSION = 2


def save_model(model: Forecaster, folder: str | Path) -> None:
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    arrays: dict[str, Any] = {}
    estimators: list[Any] = []
    state = _encode(model, arrays, estimators)
    np.savez_compressed(folder / "arrays.npz", allow_pickle=False, **arrays)
    if estimators:
        import skops.io

        skops.io.dump(estimators, folder / "estimators.skops", compression=ZIP_DEFLATED)
    document = {"format_version": _FORMAT_VERSION, "estimators": len(estimators), "model": state}
    (folder / "model.json").write_text(json.dumps(document), encoding="utf-8")


def load_model(folder: str | Path) -> Forecaster:
    folder = Path(folder)
    try:
        document = json.loads((folder / "model.json").read_text(encoding="utf-8"))
        if document["format_version"] > _FORMAT_VERSION:
            raise ModelError(
                f"The model in {folder} has format {document['format_version']}, and this release reads up "
                f"to {_FORMAT_VERSION}. Upgrade stlf."
            )
        estimators = _load_estimators(folder / "estimators.skops") if document["estimators"] else []
        with np.load(folder / "arrays.npz", allow_pickle=False) as arrays:
            model: Forecaster = _decode(document["model"], arrays, estimators)
    except ModelError:
        raise
    except (OSError, ValueError, TypeError, LookupError, EOFError, BadZipFile, zlib.error) as error:
        raise ModelError(f"The model in {folder} is missing or damaged ({error}). Train it again.") from error
    return model


def _load_estimators(path: Path) -> list[Any]:
    import skops.io

    types = skops.io.get_untrusted_types(file=path)
    if foreign := [name for name in types if not name.startswith(("sklearn.", "numpy."))]:
        raise ModelError(f"{path} holds {foreign[0]}, which no stlf model uses. Train the model again.")
    estimators: list[Any] = skops.io.load(path, trusted=types)
    return estimators


def _encode(value: Any, arrays: dict[str, Any], estimators: list[Any]) -> Any:
    def inner(item: Any) -> Any:
        return _encode(item, arrays, estimators)

    module = type(value).__module__
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [inner(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": inner(list(value))}
    if isinstance(value, dict):
        return {"dict": [[inner(key), inner(item)] for key, item in value.items()]}
    if isinstance(value, date):
        return {"time" if isinstance(value, datetime) else "date": value.isoformat()}
    if isinstance(value, np.ndarray):
        key = f"a{len(arrays)}"
        arrays[key] = value
        return {"array": key}
    if isinstance(value, pd.DataFrame):
        return {"frame": inner(value.to_dict("list"))}
    if is_dataclass(value) and module.startswith("stlf_models."):
        state = {name: inner(item) for name, item in vars(value).items()}
        return {"class": part_name(type(value)), "state": state}
    if module.startswith("sklearn."):
        estimators.append(value)
        return {"estimator": len(estimators) - 1}
    raise TypeError(f"A {type(value).__name__} cannot be saved as part of a model.")


def _decode(value: Any, arrays: Any, estimators: list[Any]) -> Any:
    def inner(item: Any) -> Any:
        return _decode(item, arrays, estimators)

    match value:
        case list():
            return [inner(item) for item in value]
        case {"tuple": items}:
            return tuple(inner(items))
        case {"dict": pairs}:
            return {inner(key): inner(item) for key, item in pairs}
        case {"date": text}:
            return date.fromisoformat(text)
        case {"time": text}:
            return pd.Timestamp(text)
        case {"array": key}:
            return arrays[key]
        case {"frame": columns}:
            return pd.DataFrame(inner(columns))
        case {"estimator": index}:
            return estimators[index]
        case {"class": part, "state": state}:
            instance = object.__new__(part_class(part))
            vars(instance).update({name: inner(item) for name, item in state.items()})
            return instance
    return value
