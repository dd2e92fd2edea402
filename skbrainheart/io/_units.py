"""Voltages in volts."""

import numpy as np

VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "nv": 1e-9}
VOLTS |= {"volt": 1.0, "volts": 1.0, "millivolts": 1e-3, "microvolt": 1e-6, "microvolts": 1e-6}
_SWINGS = {"eeg": (3e-6, 1e-3), "ecg": (5e-5, 2e-2)}  # from trough to peak within 2 s, in volts


def in_volts(
    kind: str, data: np.ndarray, sfreq: float, stated: list[str | None], hint: str | None
) -> tuple[np.ndarray, str | None, list[str]]:
    """The samples, their unit, and what a user should know of it. `stated` is the file's word on each channel."""
    if kind not in _SWINGS:
        return data, (stated[0] if kind == "acc" and len(set(stated)) == 1 else None), []
    gains = [VOLTS.get((unit or "").lower()) or VOLTS.get((hint or "").lower()) for unit in stated]
    if all(gains):
        return data * np.c_[gains], "V", []
    if not any(gains) and (unit := _likely_unit(kind, data, sfreq)):
        note = f"The unit of {kind} is taken to be {unit}, from its size. If that is wrong, give unit= (--unit)."
        return data * VOLTS[unit.lower()], "V", [note]
    return data, None, [no_unit(kind)]


def no_unit(kind: str) -> str:
    return f"The file gives no voltage unit for {kind}: its values are taken as they are. Name one with unit= (--unit)."


def _likely_unit(kind: str, data: np.ndarray, sfreq: float) -> str | None:
    known = data[:, ~np.isnan(data).all(axis=0)]
    size = min(round(2 * sfreq), known.shape[1])
    if size < 2 or not np.nansum(known % 1):  # whole numbers may be a converter's counts
        return None
    blocks = known[:, : known.shape[1] // size * size].reshape(-1, size)
    swings = np.fmax.reduce(blocks, axis=1) - np.fmin.reduce(blocks, axis=1)
    swing, (low, high) = np.median(swings[swings > 0]) if np.any(swings > 0) else 0, _SWINGS[kind]
    return next((unit for unit in ("V", "mV", "µV") if low <= swing * VOLTS[unit.lower()] <= high), None)
