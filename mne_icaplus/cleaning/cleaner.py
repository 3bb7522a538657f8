"""A cleaning as a fitted object, which can be revised, applied again and saved."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from os import PathLike
from typing import Self, overload

import mne
import numpy as np
from mne.channels import DigMontage
from mne.io import BaseRaw
from mne.utils import check_fname, logger, verbose

from .. import _mne
from .._arguments.aliases import Verbose
from .._arguments.checks import flatten
from .._arguments.cleaning import Options
from .._arguments.descriptions import described
from .._arguments.wording import option
from .._channels.names import find_channels
from .._kernels.blas import blas_limit
from .._runtime.progress import narrated, speaker, step
from ..preprocessing import ICA
from ..preprocessing._solution.components import component_indices
from ..recordings._editing import Edits
from . import empty_room, file, model
from .model import Model
from .notices import Notice, notice, warn_of
from .output import Output
from .result import CleaningResult, describe_components
from .run import Data, Run, data_picks, require_alike
from .samples import Samples
from .steps import channel_setup, decomposition
from .steps.removal import EXTENTS, Verdicts

__all__ = ["Cleaner", "read_cleaner"]

_LOWEST_RATE = 16.0  # Heartbeats are sought above 8 Hz.


@contextmanager
def _at_work() -> Iterator[None]:
    # After each small product, BLAS's own threads would spin on the cores of ours.
    with narrated("Cleaning", speaker()), _mne.guarded_log_level(), blas_limit.hold():
        yield


@dataclass(kw_only=True, eq=False, repr=False)
@described
class Cleaner(Options):
    """Learn how to take line noise, blinks, heartbeats and muscle out of a recording.

    It needs no options, and works on two channels as on a full cap. `clean` does `fit`
    and `assess` in one call.

    Parameters
    ----------
    %(cleaning)s
    %(channels)s
    %(ica)s

    Examples
    --------
    >>> cleaner = Cleaner(remove=["eye", "heart"]).fit(raw)
    >>> cleaned = cleaner.apply(raw)
    """

    montage: str | PathLike[str] | DigMontage | None = None
    ch_types: Mapping[str, str] | None = None
    bads: str | Iterable[str] | None = None
    goods: str | Iterable[str] | None = None
    drop: str | Iterable[str] | None = None
    infer: bool = True
    ica: _mne.StockICA | None = None

    def __post_init__(self) -> None:
        self._checked()
        self._hold(None, None)

    def _hold(self, fitted: Model | None, samples: Samples | None) -> Self:
        self._model, self._samples = fitted, samples
        return self

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_samples": None}  # As in a file, the recordings stay out.

    @property
    def _fitted(self) -> Model:
        if self._model is None:
            raise RuntimeError("No fit available. Call Cleaner.fit first.")
        return self._model

    @property
    def ica_(self) -> ICA:
        """A copy of the fit, with the removed components in ``exclude``."""
        return self._fitted.removal.marked(self._fitted.ica)

    @property
    def components_(self) -> list[dict[str, object]]:
        """A row for each component, as in `CleaningResult`."""
        return describe_components(self._fitted)

    @property
    def verdicts_(self) -> dict[int, bool | str]:
        """The verdicts that `revise` was given."""
        return dict(self._fitted.verdicts)

    @verbose
    def fit(
        self,
        inst: Data | Sequence[Data],
        *,
        previous: "Cleaner | None" = None,
        verbose: Verbose = None,
    ) -> Self:
        """Learn every step. If this fails, the object stays as it was.

        Parameters
        ----------
        inst : Raw | Epochs | list of those
            The recording, which is not changed and need not be preloaded. The runs in a
            list share one ICA, and the union of their bad channels.
        previous : Cleaner | None
            An earlier cleaning. Its decomposition is taken over if the samples, their
            headers and all that precedes the ICA are the same. Its verdicts are not.
        verbose : bool | str | int | None
            MNE's logging level.

        Returns
        -------
        self : Cleaner
            This object.
        """
        _mne.check_type(previous, (None, Cleaner), "previous")
        options, old = self._checked(), previous and previous._fitted
        ica = None if self.ica is None else decomposition.adopted(self.ica)
        named = self.ch_types, self.bads, self.goods, self.drop
        edits = Edits(*named, self.montage, self.infer)
        with _at_work():
            copies = _copies(inst)
            setup = channel_setup.fit(copies, edits, options)
            for each in copies:
                if (sfreq := each.info["sfreq"]) <= _LOWEST_RATE:
                    raise ValueError(
                        f"Cleaning needs a sampling rate over {_LOWEST_RATE:g} Hz, and "
                        f"this is {sfreq:g} Hz. Clean before you downsample."
                    )
                if (count := len(data_picks(each.info))) < setup.fewest(each.info):
                    raise ValueError(
                        "ICA needs 2 or more good EEG or MEG channels, or one with an "
                        f"ECG, and it has {count}. Set the channels' types with "
                        f"{option('ch_types')}."
                    )
            step("reading")
            runs = [Run(each, setup.eyes + setup.hearts) for each in copies]
            require_alike(runs)
            reused = old and not ica and model.reuse(old, runs, setup, options)
            fitted, samples = reused or model.fit(runs, setup, options, ica)
            fitted = fitted.judged({}, samples)
        warn_of(fitted.notices)
        return self._hold(fitted, samples)

    def _run(self, inst: Data) -> Run:
        fitted, hint = self._fitted, "Keep them in these data."
        find_channels(
            fitted.ica.ch_names, inst.ch_names, "that the cleaning uses", hint
        )
        return Run(inst, [x for x in fitted.names if x in inst.ch_names])

    def _runs(self, inst: Data | Sequence[Data]) -> list[Run]:
        return [self._run(x) for x in self._set_up(inst)]

    def _set_up(self, inst: Data | Sequence[Data]) -> list[Data]:
        copies = _copies(inst)
        for each in copies:
            self._fitted.setup.apply(each)
        return copies

    def _ready(self, runs: Sequence[Run]) -> tuple[Model, list[Notice]]:
        """Return the model. A removal that still waits is learned from these runs."""
        fitted = self._fitted
        if fitted.removal.steps is not None:
            return fitted, []
        ready = fitted.judged(fitted.verdicts, fitted.samples_of(runs))
        is_new = ready.removal.learned.keys() > fitted.removal.learned.keys()
        is_exact = fitted.was_fitted_on(runs) or not (is_new or ready.removal.repair)
        return ready, ready.removal.notices + (
            [] if is_exact else [notice("relearned")]
        )

    @overload
    def apply(self, inst: Data, *, verbose: Verbose = None) -> Data: ...
    @overload
    def apply(self, inst: Sequence[Data], *, verbose: Verbose = None) -> list[Data]: ...
    @verbose
    def apply(
        self, inst: Data | Sequence[Data], *, verbose: Verbose = None
    ) -> Data | list[Data]:
        """Return a cleaned copy. Unlike `ICA.apply`, this does not change ``inst``.

        Parameters
        ----------
        inst : Raw | Epochs | list of those
            The fitted recording, or other data with its channels and reference. They
            get the types, marks and positions that the fitted channels got. An empty
            room needs no ECG, EOG or EEG.
        verbose : bool | str | int | None
            MNE's logging level.

        Returns
        -------
        cleaned : Raw | Epochs | list of those
            A Raw that is not preloaded is cleaned as it is read.
        """
        cleaned = self._apply(inst, set_up=True)
        return cleaned if isinstance(inst, list | tuple) else cleaned[0]

    def _apply(self, inst: Data | Sequence[Data], set_up: bool) -> list[Data]:
        with _mne.guarded_log_level():
            copies, cleaned = self._set_up(inst) if set_up else _copies(inst), []
            added = [empty_room.add_silent_eeg(self._fitted, x) for x in copies]
            ready, notices = self._ready(runs := list(map(self._run, copies)))
            for run, silent in zip(runs, added, strict=True):
                empty_room.require_same_subspace(ready, run.inst)
                if not silent:
                    ready.ica._match(run.inst, cleaning=True)
                output = Output(ready, run, ready.bursts_of(run))
                cleaned.append(output.as_container())
                if silent:
                    cleaned[-1].drop_channels(silent)
                notices += output.notices + empty_room.without_ecg(ready, run)
        warn_of(notices)
        return cleaned

    def assess(self, inst: Data | Sequence[Data] | None = None) -> list[CleaningResult]:
        """Clean recordings and check the outcome, for a summary and a report of each.

        Parameters
        ----------
        inst : Raw | Epochs | list of those | None
            Data with the channels of the fit. None takes those that `fit` or
            `load_data` was given.

        Returns
        -------
        results : list of CleaningResult
            One for each recording.
        """
        with _at_work():
            if inst is not None:
                runs = self._runs(inst)
                ready, notices = self._ready(runs)
                parts = [ready.samples_of([run]) for run in runs]
            elif samples := self._samples:
                ready, notices = self._fitted, []
                parts = list(map(samples.of_run, range(len(samples.runs))))
            else:
                raise ValueError(
                    "It holds no recordings. Fit it, or pass them as inst."
                )
            step("checking")
            results = [CleaningResult(self._with(ready), x, notices) for x in parts]
        warn_of(x for each in results for x in each.notices)
        return results

    def _with(self, fitted: Model) -> Self:
        """Return a twin that has this model, and shares the samples."""
        twin = copy(self)
        twin._model, twin._samples = fitted, self._samples
        return twin

    def revise(self, verdicts: Verdicts) -> Self:
        """Return a new Cleaner with other verdicts on some components, and no new fit.

        One that was read from a file learns the new removal when it next sees data,
        unless `load_data` was called.

        Parameters
        ----------
        verdicts : dict
            False keeps a component, and True removes as much as the rules would. With
            ``removal="auto"``, "whole" removes all of it, "slow" its eye movements,
            "low" those and its part below 5 Hz, "beats" its heartbeat and "fast" its
            part above 15 Hz. These replace any earlier verdicts, and the rules decide
            on the other components.

        Returns
        -------
        cleaner : Cleaner
            A new object.
        """
        checked = _checked_verdicts(verdicts, self._fitted.ica.n_components_)
        with _at_work():
            revised = self._fitted.judged(checked, self._samples)
        warn_of(revised.removal.notices)
        return self._with(revised)

    def load_data(self, inst: Data | Sequence[Data]) -> Self:
        """Give a Cleaner that was read from a file its recordings again.

        `revise` and `assess` then do just what they do after `fit`.

        Parameters
        ----------
        inst : Raw | Epochs | list of those
            All that it was fitted on, in the same order.

        Returns
        -------
        self : Cleaner
            This object.
        """
        with _mne.guarded_log_level():
            if not self._fitted.was_fitted_on(runs := self._runs(inst)):
                raise ValueError(
                    "These are not the recordings that it was fitted on, or their "
                    "headers or BAD annotations have changed. Fit it again."
                )
            samples = self._fitted.samples_of(runs)
            fitted = self._fitted.judged(self._fitted.verdicts, samples)
            # For the first verdict. MNE's headers must not be shared between threads.
            samples.costs(fitted.ica.copy())
        return self._hold(fitted, samples)

    @verbose
    def save(
        self,
        fname: str | PathLike[str],
        *,
        overwrite: bool = False,
        verbose: Verbose = None,
    ) -> Self:
        """Write a FIF file for `read_cleaner`. It holds no samples and no code.

        Parameters
        ----------
        fname : path-like
            It should end in ``-cleaner.fif`` or ``-cleaner.fif.gz``.
        overwrite : bool
            Whether to replace an existing file.
        verbose : bool | str | int | None
            MNE's logging level.

        Returns
        -------
        self : Cleaner
            This object.
        """
        check_fname(fname, "Cleaner", file.ENDINGS, (".fif", ".fif.gz"))
        path = _mne.check_path(fname, overwrite=overwrite)
        logger.info("Writing the cleaning to %s", path)
        names = {x: flatten(getattr(self, x)) for x in ("bads", "goods", "drop")}
        arguments = {"ch_types": dict(self.ch_types or {}), "infer": self.infer}
        file.write(path, self._fitted, arguments | names)
        return self

    def __repr__(self) -> str:
        if self._model is None:
            return "<Cleaner | not fitted>"
        removed, count = self._model.removal.extents, self._model.ica.n_components_
        return f"<Cleaner | {len(removed)} of {count} components removed>"


@verbose
def read_cleaner(fname: str | PathLike[str], verbose: Verbose = None) -> Cleaner:
    """Read a cleaning that `Cleaner.save` or ``mne-icaplus clean`` has written.

    Parameters
    ----------
    fname : path-like
        The ``-cleaner.fif`` file.
    verbose : bool | str | int | None
        MNE's logging level.

    Returns
    -------
    cleaner : Cleaner
        The fitted object.

    Examples
    --------
    >>> Cleaner().fit(raw).save("sub-01-cleaner.fif", overwrite=True)
    >>> cleaned = read_cleaner("sub-01-cleaner.fif").apply(raw)
    """
    path = _mne.check_path(fname, overwrite="read", must_exist=True)
    logger.info("Reading %s", path)
    fitted, arguments = file.read(path)
    cleaner = Cleaner()
    vars(cleaner).update(vars(fitted.options) | arguments)
    if fitted.setup.given and fitted.setup.positions:
        cleaner.montage = mne.channels.make_dig_montage(**fitted.setup.positions)
    return cleaner._hold(fitted, None)


def _copies(inst: Data | Sequence[Data]) -> list[Data]:
    """Return copies, and load epochs, which MNE can change only then."""
    given: list[Data] = list(inst) if isinstance(inst, list | tuple) else [inst]
    for each in given or [inst]:
        _mne.check_type(each, (BaseRaw, mne.BaseEpochs), "inst", "Raw or Epochs")
    return [x.copy() if isinstance(x, BaseRaw) else x.copy().load_data() for x in given]


def _checked_verdicts(verdicts: Verdicts | None, count: int) -> dict[int, bool | str]:
    given = {} if verdicts is None else verdicts
    if not isinstance(given, Mapping) or not all(
        x in EXTENTS if isinstance(x, str) else isinstance(x, bool | np.bool_)
        for x in given.values()
    ):
        raise TypeError(
            "verdicts must map components to True (remove), False (keep) or one of "
            f"{', '.join(map(repr, EXTENTS))}, got {verdicts!r}."
        )
    numbers = component_indices(list(given), count, "verdicts")
    values = (str(x) if isinstance(x, str) else bool(x) for x in given.values())
    return dict(zip(numbers, values, strict=True))
