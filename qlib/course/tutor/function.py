"""Exercises whose answer is a small Python function."""

import ast
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qlib.course.tutor.problem import Feedback, Problem, brief, prompt, right, unindent, wrong


@dataclass(frozen=True, kw_only=True)
class Function(Problem):
    """The student's function must agree with `expected` on each tuple of arguments in `trials`.

    `code` is the model answer: imports, then one function. `slips` maps what to tell the student
    to a function that makes that slip.
    """

    kind = "function"

    code: str
    expected: Callable[..., Any]
    trials: Sequence[tuple[Any, ...]]
    tolerance: float = 1e-6
    slips: Mapping[str, Callable[..., Any]] = field(default_factory=dict)

    def _signature(self) -> tuple[str, list[str]]:
        definition = ast.parse(unindent(self.code)).body[-1]
        assert isinstance(definition, ast.FunctionDef)
        return definition.name, [argument.arg for argument in definition.args.args]

    def answer_text(self) -> str:
        return f"\n\n```python\n{unindent(self.code)}\n```"

    def starter(self) -> str:
        name, arguments = self._signature()
        return f"def {name}({', '.join(arguments)}):\n    return ...\n\n\nq.check({name})"

    def judge(self, given: Any) -> Feedback:
        name, names = self._signature()
        if not callable(given):
            return prompt(f"Give the checker the function itself, with no brackets: `{name}`.")
        for passed, arguments in enumerate(self.trials):
            shown = (f"{n}={brief(x)}" for n, x in zip(names, arguments, strict=True))
            call = f"{name}({', '.join(shown)})"
            score = f"It passed {passed} of {len(self.trials)} trials before this one."
            try:
                found = given(*deepcopy(arguments))
            except Exception as error:
                raised = f"{call}\nraised {type(error).__name__}: {error}"
                return wrong(f"Your function stopped with an error. {score}", raised)
            if found is ... or (found is None and not passed):
                return prompt(f"Make `{name}` return its answer, and run the cell again.")
            expected = self.expected(*deepcopy(arguments))
            if not self._agree(found, expected):
                slip = self._slip(found, arguments) or "Your function gives another value."
                values = f"{call}\nreturned  {brief(found)}\nexpected  {brief(_tidy(expected))}"
                return wrong(f"{slip} {score}", values)
        return right(f"Your function passed all {len(self.trials)} trials.")

    def _slip(self, found: object, arguments: tuple[Any, ...]) -> str:
        for message, slipped in self.slips.items():
            try:
                with np.errstate(all="ignore"):
                    if self._agree(found, slipped(*deepcopy(arguments))):
                        return message
            except (ArithmeticError, ValueError):
                continue  # a wrong formula may have no value on this input
        return ""

    def _agree(self, found: Any, expected: Any) -> bool:
        try:
            ours, theirs = np.asarray(expected, dtype=float), np.asarray(found, dtype=float)
        except (TypeError, ValueError, OverflowError):
            return False
        if ours.shape != theirs.shape:
            return False
        # A student's solver leaves rounding dust where the exact value is 0.
        dust = 1e-12 * (np.abs(ours).max(initial=0) or 1)
        return bool(np.allclose(theirs, ours, rtol=self.tolerance, atol=dust))


def _tidy(values: Any) -> Any:
    """Seven digits are enough to compare by eye."""
    if np.ndim(values):
        return [_tidy(value) for value in values]
    return float(f"{values:.7g}") if isinstance(values, float) else values
