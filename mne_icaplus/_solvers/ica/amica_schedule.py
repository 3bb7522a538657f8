"""AMICA's step sizes and stopping rules, as two releases of jamica have them.

The steps ramp up to a ceiling, and halve when the likelihood falls.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

_FLAT_STEPS_TO_STOP, _FALLS_TO_LOWER_CEILING = 11, 3
_LEAST_STEP, _LEAST_DIRECTION = 1e-8, 1e-7
_STEPS_BETWEEN_REJECTIONS = 3


class Schedule(ABC):
    """The rates of the unmixing (``step``) and of the densities' ``shape``."""

    # Whether what an iteration finds takes effect only after its own step.
    lags: ClassVar[bool]

    def __init__(self, first_newton: float, least_rise: float) -> None:
        self.step, self.shape = 0.01, 0.05
        self.converged = False
        # From here on, iterations are counted from 0.
        self._first_newton = first_newton - 1 + self.lags
        self._least_rise = least_rise
        self._gradient_ceiling, self._newton_ceiling = self.step, 1.0
        self._n_falls = self._n_flat = 0

    def tries_newton(self, index: int) -> bool:
        return index >= self._first_newton

    def rejects(self, index: int, n_rounds: int) -> bool:
        n_done, rest = divmod(index - 1 - self.lags, _STEPS_BETWEEN_REJECTIONS)
        return not rest and 0 <= n_done < n_rounds

    @abstractmethod
    def advance(self, index: int, rise: float, size: float, is_newton: bool) -> None:
        """Set the rates for a direction whose root mean square is ``size``."""

    def _is_flat(self, index: int, rise: float) -> bool:
        self._n_flat = self._n_flat + 1 if index and rise < self._least_rise else 0
        return self._n_flat >= _FLAT_STEPS_TO_STOP

    def _fall(self, index: int) -> None:
        self.step, self.shape = self.step / 2, self.shape / 2
        self._n_falls += 1
        if self._n_falls == _FALLS_TO_LOWER_CEILING:
            self._n_falls = 0
            self._gradient_ceiling /= 2
            self._newton_ceiling /= 2 if index > self._first_newton else 1

    def _ramp(self, is_newton: bool) -> None:
        ceiling = self._newton_ceiling if is_newton else self._gradient_ceiling
        self.step = min(ceiling, self.step + min(0.1, self.step))


class PromptSchedule(Schedule):
    """From jamica 0.4: falls add up, and a direction that is tiny ends the fit."""

    lags = False

    def advance(self, index: int, rise: float, size: float, is_newton: bool) -> None:
        self.converged = (
            self._is_flat(index, rise)
            or (rise < 0 and self.step <= _LEAST_STEP)
            or (index > 0 and size <= _LEAST_DIRECTION)
        )
        if rise < 0:
            self._fall(index)
        if index == self._first_newton:
            self._n_falls = 0
        self._ramp(is_newton)


class LaggingSchedule(Schedule):
    """Up to jamica 0.3: only falls in a row lower the ceiling."""

    lags = True
    _last_rise = 0.0

    def advance(self, index: int, rise: float, size: float, is_newton: bool) -> None:
        if self._last_rise > 0:
            self._n_falls = 0
        elif self._last_rise < 0:
            self._fall(index)
        self._ramp(self.tries_newton(index))
        self._last_rise = rise
        is_exhausted = rise < 0 and self.step <= _LEAST_STEP
        self.converged = self._is_flat(index, rise) or is_exhausted
