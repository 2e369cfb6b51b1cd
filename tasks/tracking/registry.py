"""A region's registered model: its versions, its aliases, and whether a person has pinned the champion."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import pandas as pd
from mlflow.entities.model_registry import RegisteredModel
from mlflow.exceptions import MlflowException

from data_lake import Ledger
from tasks.errors import UserError
from tasks.tracking.store import connect
from tasks.tracking.version import Pin, Version
from tasks.workspace import Workspace, workspace_lock

CHAMPION, CHALLENGER, PREVIOUS = "champion", "challenger", "previous"
MODEL_FOLDER = "model"

# MLflow does not record who moved an alias, or when. So the registered model carries the versions that stlf
# itself last made champion (two while the alias moves): any other champion was put there by hand.
_OURS = "stlf.promoted"
_PIN = "stlf.pin"
# While a champion is set aside: its number, then where the alias rests instead (two while it moves).
_SET_ASIDE, _NOWHERE = "stlf.set_aside", "none"
_WITHDRAWN = "learned_from_withdrawn_values"  # on a version, for those who review it


def _crowned(model: RegisteredModel | None) -> str | None:
    """The number of the version that was last made champion, whether it is set aside or not."""
    if model is None:
        return None
    aliased = str(model.aliases.get(CHAMPION, _NOWHERE))
    set_aside, _, instead = model.tags.get(_SET_ASIDE, "").partition(" ")
    if aliased in instead.split():
        return str(set_aside)
    return None if aliased == _NOWHERE else aliased


class Registry:
    def __init__(self, workspace: Workspace, region: str) -> None:
        self.client = connect(workspace)
        self.name = f"stlf-{region}"
        self._workspace, self._region = workspace, region
        self._lock = workspace_lock(workspace.root, f"aliases-{region}")

    def aliases(self) -> dict[str, str]:
        """Version numbers by alias, the user's own aliases included."""
        model = self._model()
        return {} if model is None else {alias: str(number) for alias, number in model.aliases.items()}

    def aliased(self, alias: str) -> Version | None:
        return self._version(self.aliases().get(alias))

    def versions(self) -> list[Version]:
        """Newest first."""
        found = self.client.search_model_versions(f"name = '{self.name}'", order_by=["version_number DESC"])
        return [Version.of(version) for version in found]

    def champion(self, ledger: Ledger | None = None) -> Version | None:
        """The last champion that learned from no withdrawn value."""
        return next(self._clean(CHAMPION, ledger or self._ledger()), None)

    def set_aside(self, ledger: Ledger | None = None) -> Version | None:
        """The version that was last made champion, if it learned from withdrawn values.

        It serves again if they are brought back.
        """
        champion = self._version(_crowned(self._model()))
        return champion if champion and self._is_tainted(champion, ledger or self._ledger()) else None

    def show_withdrawals(self, ledger: Ledger) -> None:
        """Tag what learned from withdrawn values, and put the alias champion on the version that serves.

        stlf itself judges by the lake. This is for people and programs that go by MLflow.
        """
        with self._lock:
            if (model := self._model()) is None:
                return
            for one in self.client.search_model_versions(f"name = '{self.name}'"):
                is_tainted = self._is_tainted(Version.of(one), ledger)
                if is_tainted and _WITHDRAWN not in one.tags:
                    self.client.set_model_version_tag(self.name, one.version, _WITHDRAWN, "true")
                elif not is_tainted and _WITHDRAWN in one.tags:
                    self.client.delete_model_version_tag(self.name, one.version, _WITHDRAWN)
            crowned, serving = _crowned(model), self.champion(ledger)
            old, new = str(model.aliases.get(CHAMPION, _NOWHERE)), serving.number if serving else _NOWHERE
            if new == crowned and _SET_ASIDE in model.tags:
                self._crown(new)
            elif new != old:
                self.client.set_registered_model_tag(self.name, _SET_ASIDE, f"{crowned} {old} {new}")
                if serving:
                    self.client.set_registered_model_alias(self.name, CHAMPION, new)
                else:
                    self.client.delete_registered_model_alias(self.name, CHAMPION)
                self.client.set_registered_model_tag(self.name, _SET_ASIDE, f"{crowned} {new}")

    def standing_in(self) -> set[str]:
        """If the champion is set aside: the numbers of those before it, back to the one that serves."""
        ledger, numbers = self._ledger(), set()
        for version in self._line(CHAMPION):
            numbers.add(version.number)
            if not self._is_tainted(version, ledger):
                return numbers
        return set()

    def serving(
        self, as_of: pd.Timestamp, ledger: Ledger | None = None
    ) -> tuple[list[Version], Version | None]:
        """The versions to forecast with at `as_of`, best first, and the champion.

        They are the champion and the previous one. In a replay from before the champion's data ended, they
        are the newest approved versions that had seen nothing after `as_of`. A version that learned from
        withdrawn values counts as if it had never been made.
        """
        ledger = ledger or self._ledger()
        champion = self.champion(ledger)
        if champion is None or champion.data_until <= as_of:
            previous = next((one for one in self._clean(PREVIOUS, ledger) if one != champion), None)
            versions = [version for version in (champion, previous) if version]
        else:
            approved = [version for version in self.versions() if version.approved]
            versions = sorted(approved, key=lambda version: version.data_until, reverse=True)
        usable = (one for one in versions if one.data_until <= as_of and not self._is_tainted(one, ledger))
        return list(islice(usable, 2)), champion

    def pin(self) -> Pin | None:
        """The pin, if there is one. A move by hand is dated the first time that this sees it.

        A move to a newer version is a promotion, so the old champion becomes `previous`. A move to an older
        one rejects the old champion, which must then not serve as the fallback.
        """
        with self._lock:
            model = self._model()
            if model is None or (champion := _crowned(model)) is None:
                return None
            pinned, _, since = model.tags.get(_PIN, "").partition(" since ")
            if pinned == champion:
                return Pin(champion, pd.Timestamp(since))
            former = [pinned] if pinned else model.tags.get(_OURS, "").split()
            if champion in former:
                return None
            pin = Pin(champion, pd.Timestamp.now("UTC").floor("s"))
            with suppress(MlflowException):  # a user who may only read still learns of the pin
                self._record(pin)
                if former and int(former[0]) < int(champion):
                    self._hand_over(former[0], champion)
            return pin

    def register(
        self,
        run_id: str,
        *,
        model: str,
        as_of: pd.Timestamp,
        data_until: pd.Timestamp,
        reason: str,
        revision: int | None = None,
        inputs: Sequence[str] = (),
    ) -> Version:
        """Make a version of the model that is logged in this run. `revision` is its ledger's."""
        if self._model() is None:
            description = (
                "Day-ahead load forecaster. `stlf publish` uses the version with the alias champion."
            )
            self.client.create_registered_model(self.name, description=description)
        tags = {"model": model, "as_of": as_of.isoformat(), "data_until": data_until.isoformat()}
        if revision is not None:
            tags["revision"] = str(revision)
        if inputs:
            tags["own_inputs"] = " ".join(inputs)
        source = f"runs:/{run_id}/{MODEL_FOLDER}"
        return Version.of(
            self.client.create_model_version(self.name, source, run_id, tags, description=reason)
        )

    def challenge(self, version: Version) -> None:
        self.client.set_registered_model_alias(self.name, CHALLENGER, version.number)

    def approve(self, version: Version) -> None:
        self.client.set_model_version_tag(self.name, version.number, "approved", "true")

    def promote(self, version: Version) -> bool:
        """Make it champion, unless there is a pin. Cut off at any step, this leaves a champion and no pin."""
        with self._lock:
            if self.pin() is not None:
                return False
            old = _crowned(self._model())
            self._own(version.number, *filter(None, [old]))
            self.approve(version)
            if old is not None and old != version.number:
                self._hand_over(old, version.number)
            self._crown(version.number)
            self._own(version.number)
            return True

    def roll_back(self) -> tuple[Version | None, Version]:
        """Make the previous champion champion again, and pin it. Returns the removed and the restored.

        `previous` steps back too: the model that was removed must not serve as the fallback.
        """
        with self._lock:
            self.pin()  # a move by hand may have changed which one is the previous
            removed = self._version(_crowned(self._model()))
            restored = next(self._clean(PREVIOUS, self._ledger()), None)
            if restored is None or restored == removed:
                raise UserError(
                    f"{self.name} has no earlier champion to roll back to. "
                    "To choose a version, move the alias champion in `stlf ui`."
                )
            self._crown(restored.number)
            self._record(Pin(restored.number, pd.Timestamp.now("UTC").floor("s")))
            if restored.replaced and restored.replaced in {version.number for version in self.versions()}:
                self.client.set_registered_model_alias(self.name, PREVIOUS, restored.replaced)
            else:
                self.client.delete_registered_model_alias(self.name, PREVIOUS)
            return removed, restored

    def release(self) -> Pin | None:
        """Let retrains replace the champion again. Returns the pin that there was."""
        with self._lock:
            pin = self.pin()
            if pin is not None:
                self._own(pin.version)
            return pin

    def _clean(self, alias: str, ledger: Ledger) -> Iterator[Version]:
        return (version for version in self._line(alias) if not self._is_tainted(version, ledger))

    def _line(self, alias: str) -> Iterator[Version]:
        """The version with the alias, then the champion that it replaced, and so on."""
        version = self._version(_crowned(self._model())) if alias == CHAMPION else self.aliased(alias)
        passed = set()
        while version and version.number not in passed:  # moves by hand can make a ring
            passed.add(version.number)
            yield version
            version = self._version(version.replaced)

    def _is_tainted(self, version: Version, ledger: Ledger) -> bool:
        settings = self._workspace.settings
        return version.learned.is_withdrawn(ledger, settings.train_days + settings.holdout_days)

    def _ledger(self) -> Ledger:
        return self._workspace.lake.ledger(self._region)

    def _version(self, number: str | None) -> Version | None:
        """None too if it has been pruned."""
        try:
            return None if number is None else Version.of(self.client.get_model_version(self.name, number))
        except MlflowException as error:
            if error.error_code == "RESOURCE_DOES_NOT_EXIST":
                return None
            raise

    def _crown(self, number: str) -> None:
        self.client.set_registered_model_alias(self.name, CHAMPION, number)
        self.client.delete_registered_model_tag(self.name, _SET_ASIDE)

    def _hand_over(self, old: str, new: str) -> None:
        self.client.set_model_version_tag(self.name, new, "replaced", old)
        self.client.set_registered_model_alias(self.name, PREVIOUS, old)

    def _own(self, *numbers: str) -> None:
        self.client.set_registered_model_tag(self.name, _OURS, " ".join(numbers))
        self.client.delete_registered_model_tag(self.name, _PIN)

    def _record(self, pin: Pin) -> None:
        self.client.set_registered_model_tag(self.name, _PIN, f"{pin.version} since {pin.since.isoformat()}")

    def _model(self) -> RegisteredModel | None:
        try:
            return self.client.get_registered_model(self.name)
        except MlflowException as error:
            if error.error_code == "RESOURCE_DOES_NOT_EXIST":
                return None
            raise
