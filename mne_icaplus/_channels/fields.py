"""What the eyes, the heart and slow waves look like under a recording's sensors."""

from collections.abc import Callable
from functools import cache, partial

import mne
import numpy as np
from mne import Info
from scipy import linalg

from .. import _mne
from .electrodes import leads

_EYES, _FZ = np.array([0, 0.995, 0.1]), np.array([0, 0.6, 0.8])
# In metres: the eyes in MNE's head frame, and half of a planar gradiometer's baseline.
_EYEBALLS = np.array([[-0.032, 0.075, -0.01], [0.032, 0.075, -0.01]])
_HALF_BASELINE = 0.008


@cache
def _standard() -> dict[str, np.ndarray]:
    montage = _mne.standard_montage()
    montage.apply_trans(mne.channels.compute_native_head_t(montage))
    return montage.get_positions()["ch_pos"]


def _shapes(spot: np.ndarray | None) -> np.ndarray:
    """Return the size at an electrode of a blink, a saccade, a slow wave, and x, y, z.

    A blink is under half as large at F3 as at Fp1, and a fifth at Cz. A saccade has
    opposite signs at the temples. Slow waves are broad, and largest near Fz.
    """
    if spot is None:
        return np.full(6, np.nan)
    way = spot / np.linalg.norm(spot)
    eyes, top = np.degrees(np.arccos(np.clip([way @ _EYES, way @ _FZ], -1, 1)))
    blink, saccade = 1 / (1 + (eyes / 35) ** 2), way[0] / (1 + (eyes / 50) ** 2)
    return np.array([blink, saccade, np.exp(-((top / 70) ** 2)), *way])


def _explained(patterns: np.ndarray, fields: np.ndarray) -> np.ndarray:
    """Return the share of each column's variance that a blend of fields explains.

    That holds in any reference. It is NaN if the blend could match any pattern.
    """
    if len(patterns) < fields.shape[1] + 3:
        return np.full(patterns.shape[1:], np.nan)
    patterns, fields = patterns - patterns.mean(axis=0), fields - fields.mean(axis=0)
    fitted = fields @ np.linalg.lstsq(fields, patterns, rcond=1e-2)[0]
    return np.sum(fitted**2, axis=0) / np.maximum(np.sum(patterns**2, axis=0), 1e-300)


class Scalp:
    """The EEG channels whose place is known. A pattern has a row for every channel.

    A name counts before a position, since labs put the origin in different places.
    """

    def __init__(self, info: Info) -> None:
        known, placed = leads(info["ch_names"]), set(_mne.placed_names(info))
        values = np.full((info["nchan"], 6), np.nan)
        for row in mne.pick_types(info, eeg=True, exclude=()):
            name = info["ch_names"][row]
            if (lead := known.get(name)) and lead.electrode in _standard():
                values[row] = _shapes(_standard()[lead.electrode])
                if lead.is_bipolar:
                    values[row] -= _shapes(_standard().get(str(lead.against)))
            elif name in placed:
                values[row] = _shapes(info["chs"][row]["loc"][:3])
        self.rows = np.flatnonzero(np.isfinite(values[:, 0]))
        self._values = values[self.rows]
        self.blink, self.saccade = self._values.T[:2]
        self.near = self.rows[np.maximum(abs(self.blink), abs(self.saccade)) >= 0.2]
        # A third of a blink reaches Fz and F3, and a sixth C3.
        is_whole = 0 < len(self.rows) == len(mne.pick_types(info, eeg=True, exclude=()))
        self.is_blind = bool(is_whole and abs(self.blink).max() < 0.25)

    def of_eyes(self, patterns: np.ndarray) -> np.ndarray:
        """Return how much of each column is a blend of a blink and a saccade."""
        return _explained(patterns[self.rows], self._values[:, :2])

    def of_slow_waves(self, patterns: np.ndarray) -> np.ndarray:
        """Return the same with a slow wave in place of the blink."""
        return _explained(patterns[self.rows], self._values[:, 1:3])

    def of_afar(self, patterns: np.ndarray) -> np.ndarray:
        """Return how much of each column is a plain slope, as the heart makes it."""
        own = patterns[self.rows]
        uneven = np.var(own, axis=0) / np.mean(own**2, axis=0) if len(own) else 1
        return 1 - uneven * (1 - _explained(own, self._values[:, 3:]))

    def far_from_the_eyes(self, count: int) -> np.ndarray:
        """Return those of so many channels that the eyes hardly reach, or else all."""
        far = np.setdiff1d(self.rows, self.near)
        return far if len(far) else np.arange(count)

    def saccades(self, count: int) -> np.ndarray:
        """Return a saccade's field over so many channels, as a column."""
        field = np.zeros((count, 1))
        field[self.rows, 0] = self.saccade
        return field

    def afar(self, count: int) -> np.ndarray:
        """Return fields over so many channels, of which one is like the heart's."""
        ways = np.array([x for x in np.ndindex(3, 3, 3) if x > (1, 1, 1)]) - 1
        fields = np.zeros((len(ways) + 1, count))
        fields[:-1, self.rows], fields[-1] = ways @ self._values[:, 3:].T, 1
        return fields

    def of_a_saccade(self, pattern: np.ndarray) -> float:
        """Return how much of a pattern is a saccade, or 0 if one side is unseen."""
        # At Fp1, the most medial of the usual electrodes that see one, it is over this.
        if min(self.saccade.max(initial=0), -self.saccade.min(initial=0)) < 0.15:
            return 0.0
        both = np.array([self.saccade, pattern[self.rows]])
        if len(self.rows) > 3:  # With fewer, nothing would be left to compare.
            both -= both.mean(axis=1, keepdims=True)
        return float((both[0] @ both[1]) ** 2 / np.prod(np.sum(both**2, axis=1)))

    def lopsidedness(self, pattern: np.ndarray) -> float:
        """Return how far the mirrored pair nearest to the eyes differs, as a share."""
        own, close = pattern[self.rows], 0.06
        for left in sorted(
            np.flatnonzero(self.saccade < -close / 2), key=lambda x: -self.blink[x]
        ):
            misfit = abs(self.saccade + self.saccade[left]) + abs(
                self.blink - self.blink[left]
            )
            if misfit.min() < close:
                return float(abs(own[left] - own[misfit.argmin()]) / np.ptp([*own, 0]))
        return 0.0

    def polarity(self, pattern: np.ndarray) -> float:
        """Return a positive number if a pattern has the sign that a blink should."""
        # Against the other channels, unless all are as near to the eyes.
        is_even = not len(self.rows) or np.ptp(self.blink) < abs(self.blink).max() / 3
        return float(
            (self.blink - (0 if is_even else self.blink.mean())) @ pattern[self.rows]
        )


class Helmet:
    """The same for one type of MEG sensor, with fields as its projectors leave them."""

    is_blind = False

    def __init__(self, info: Info) -> None:
        kinds = np.array(info.get_channel_types())
        kinds[~np.isin(info["ch_names"], _mne.placed_names(info))] = ""
        kind = "mag" if "mag" in kinds else "grad"
        self.rows = np.flatnonzero(kinds == kind)
        move = info["dev_head_t"]["trans"] if info["dev_head_t"] else np.eye(4)
        frames = np.reshape([info["chs"][k]["loc"] for k in self.rows], (-1, 4, 3))
        spots, across, _, normals = np.nan_to_num(frames @ move[:3, :3].T).swapaxes(
            0, 1
        )
        self._spots = spots + move[:3, 3]
        distances = np.linalg.norm(self._spots[:, np.newaxis] - _EYEBALLS, axis=-1)
        self._order = np.argsort(distances.min(axis=1))
        self._by_distance = self.rows[self._order]
        self.front = self._by_distance[: max(4, len(self.rows) // 12)].tolist()
        self.near = self._by_distance[: len(self.rows) // 3]
        active = [x for x in info["projs"] if x["active"]]
        projector = _mne.make_projector(active, info["ch_names"])[0]

        def seen(field: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
            step = _HALF_BASELINE * across * (kind == "grad")
            values = field(self._spots + step, normals)
            if kind == "grad":
                values -= field(self._spots - step, normals)
            values = projector[np.ix_(self.rows, self.rows)] @ values
            return values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)

        self._eyes, self._afar = seen(_near_the_eyes), seen(_from_afar)
        self._room = linalg.orth(seen(partial(_from_afar, degree=2)), 1e-3)

    def calm_front(self, data: np.ndarray) -> np.ndarray:
        """Return the rows of ``front``, without the fields of the room."""
        room = np.zeros((len(data), self._room.shape[1]), data.dtype)
        room[self.rows] = self._room
        return data[self.front] - room[self.front] @ (room.T @ data)

    def _explained(self, own: np.ndarray, fields: np.ndarray) -> np.ndarray:
        return _explained(own[: len(own) * (len(own) >= 2 * fields.shape[1])], fields)

    def _near(self, own: np.ndarray, fields: np.ndarray) -> np.ndarray:
        power = own[self._order] ** 2
        front = power[: len(own) // 5].sum(0) / np.maximum(power.sum(0), 1e-300)
        return self._explained(own, fields) * np.minimum(1, front / 0.6) ** 2

    def of_eyes(self, patterns: np.ndarray) -> np.ndarray:
        """Return how much of each column currents in and round the eyes explain.

        They can mimic much of a deep source, so it must also lie at the front: the
        nearest fifth of the sensors have 0.6 of the eyes' power, or more. A pattern may
        hold some of the room's noise, so it is also judged without such fields.
        """
        both = patterns[self.rows], self._eyes
        calm = (x - self._room @ (self._room.T @ x) for x in both)
        return np.maximum(self._near(*both), self._near(*calm))

    def of_slow_waves(self, patterns: np.ndarray) -> np.ndarray:
        """Return zeros, since in MEG those look nothing like the eyes."""
        return np.zeros(patterns.shape[1:])

    def of_afar(self, patterns: np.ndarray) -> np.ndarray:
        """Return how much of each column a source far from the sensors explains.

        The rest counts more than in EEG, since these fields explain much of any source.
        """
        return 1 - 1.75 * (1 - self._explained(patterns[self.rows], self._afar))

    def far_from_the_eyes(self, count: int) -> np.ndarray:
        """Return the two thirds of the sensors that are furthest from the eyes."""
        return np.setdiff1d(self.rows, self.near)

    def saccades(self, count: int) -> np.ndarray:
        """Return no columns, since saccades have a component of their own."""
        return np.zeros((count, 0))

    def afar(self, count: int) -> np.ndarray:
        """Return no fields, since the heart has a component of its own."""
        return np.zeros((0, count))

    def of_a_saccade(self, pattern: np.ndarray) -> float:
        """Return how much of a pattern is the eyes', or 0 if that cannot be told."""
        return float(np.nan_to_num(self.of_eyes(pattern)))

    def lopsidedness(self, pattern: np.ndarray) -> float:
        """Return half the share by which the weaker side falls short."""
        sides = (pattern[self.rows[x * self._spots[:, 0] > 0]] for x in (1, -1))
        weak, strong = sorted(np.linalg.norm(x) for x in sides)
        return float((1 - weak / strong) / 2) if weak else 0.0

    def polarity(self, pattern: np.ndarray) -> float:
        """Return 1, since no sign is the wrong one."""
        return 1.0


def _near_the_eyes(spots: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Return the fields of current dipoles and of current loops at both eyes."""
    fields = []
    for eye in _EYEBALLS:
        rays = spots - eye
        lengths = np.linalg.norm(rays, axis=1, keepdims=True)
        along = np.sum(rays * normals, axis=1, keepdims=True) / lengths**2
        fields += [np.cross(rays, normals) / lengths**3]
        fields += [(3 * along * rays - normals) / lengths**3]
    return np.hstack(fields)


def _from_afar(spots: np.ndarray, normals: np.ndarray, degree: int = 3) -> np.ndarray:
    """Return the fields whose potentials are polynomials."""
    powers = np.array([x for x in np.ndindex(4, 4, 4) if 0 < sum(x) <= degree])
    first, second = ((spots + x * normals)[:, np.newaxis] ** powers for x in (1e-3, 0))
    return first.prod(axis=-1) - second.prod(axis=-1)


def geometry(info: Info) -> Scalp | Helmet:
    """Return the MEG's if there is any, since it has the more sensors, or the EEG's."""
    helmet = Helmet(info) if {"mag", "grad"} & set(info.get_channel_types()) else None
    return helmet if helmet and len(helmet.rows) else Scalp(info)
