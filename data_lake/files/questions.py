"""What only the user can say about a file, gathered into one refusal with the command that answers it."""

import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from data_lake.errors import LakeError
from data_lake.files.layout import Options
from data_lake.files.words import printable

Reader = Callable[[Sequence[Path], Options], pd.DataFrame]  # the history that one import would store
Narrower = Callable[[Sequence[Path], Options], Options]  # drops the headers that these files lack
_BLANK_CLOCK = "ZONE"


class Question(LakeError):
    """A refusal that a flag settles. `answer` is the likeliest one, as fields of `Options`."""

    def __init__(self, message: str, **answer: Any) -> None:
        super().__init__(message)
        self.answer = answer


class UnknownClock(Question):
    """Nothing later would show a wrong guess, so the command leaves this answer to the user."""


class Unanswered(LakeError):
    """All the questions of one import. Its last lines are the commands that answer them."""


@dataclass
class _Needs:
    options: Options  # with the answers
    questions: list[Question] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)

    @property
    def flags(self) -> list[str]:
        is_blank = any(isinstance(question, UnknownClock) for question in self.questions)
        return (replace(self.options, timezone=_BLANK_CLOCK) if is_blank else self.options).flags()


def refusal(
    paths: Sequence[Path], options: Options, read: Reader, narrowed: Narrower, other_flags: Sequence[str]
) -> Unanswered:
    """Every question that these files raise, and then the command, or a command for each kind of file."""
    kinds: dict[tuple[str, ...], _Needs] = {}
    for path in paths:
        needs = _needs_of(path, narrowed([path], options), read)
        kinds.setdefault(tuple(needs.flags), needs).paths.append(path)
    asked = [needs for needs in kinds.values() if needs.questions]
    together = _Needs(options, [question for needs in asked for question in needs.questions], list(paths))
    for question in together.questions:
        together.options = together.options.answered(question.answer)
    commands = (
        [together]
        if len(paths) == 1 or _serves_all(together, kinds.values(), read, narrowed)
        else kinds.values()
    )
    lines = [
        printable(shlex.join(["stlf", "import", *map(_argument, needs.paths), *needs.flags, *other_flags]))
        for needs in commands
    ]
    step = f"Put the file's clock for {_BLANK_CLOCK}" if _BLANK_CLOCK in together.flags else ""
    if not all(isinstance(question, UnknownClock) for question in together.questions):
        step = f"{step}, check the other guesses" if step else "Check what is guessed here"
    said = " ".join(_said(needs.paths[0], needs.questions) for needs in asked)
    return Unanswered("\n  ".join([f"{said} {step}, then run:", *lines]))


def _needs_of(path: Path, options: Options, read: Reader) -> _Needs:
    """Take the likeliest answer to each question and read on, to meet the next."""
    needs = _Needs(options)
    while True:
        try:
            read([path], needs.options)
        except LakeError as error:
            if isinstance(error, Question) and str(error) not in map(str, needs.questions):
                needs.questions.append(error)
                needs.options = needs.options.answered(error.answer)
            elif needs.questions:
                tried = printable(shlex.join(needs.options.flags()))
                cause = str(error).removeprefix(printable(f"{path}: "))
                said = _said(path, needs.questions)
                raise LakeError(f"{said}\nWith {tried} it would still be refused: {cause}") from None
            else:
                raise
        else:
            return needs


def _serves_all(together: _Needs, kinds: Collection[_Needs], read: Reader, narrowed: Narrower) -> bool:
    """Whether one file's flags leave the others' readings as they are."""
    if len(kinds) == 1:
        read(together.paths, together.options)  # files that disagree are refused for that
        return True
    try:
        read(together.paths, together.options)
        return all(
            read(each.paths, each.options).equals(read(each.paths, narrowed(each.paths, together.options)))
            for each in kinds
        )
    except LakeError:
        return False


def _said(path: Path, questions: list[Question]) -> str:
    name = printable(f"{path}: ")
    return name + " ".join(str(question).removeprefix(name) for question in questions)


def _argument(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)
