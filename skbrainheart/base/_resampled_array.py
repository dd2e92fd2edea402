"""An array that knows its sampling rate, since a stage has changed it from the one that the user gave."""

from typing import Any

import numpy as np


class ResampledArray(np.ndarray):
    """Whatever is derived or pickled from it keeps the rate, as long as the rows keep their length."""

    _sampling: tuple[float, int] | None = None  # the rate in Hz, and the number of samples in a row

    def __array_finalize__(self, source: Any) -> None:
        self._sampling = getattr(source, "_sampling", None)

    def __array_wrap__(self, array: np.ndarray, context: Any = None, return_scalar: bool = False) -> Any:
        """A sum or a mean is a plain number or array."""
        if array.shape[-1:] == self.shape[-1:]:
            return super().__array_wrap__(array, context)
        plain = np.asarray(array)
        return plain[()] if plain.ndim == 0 else plain

    def __reduce__(self) -> Any:
        rate = rate_of(self)
        return (np.asarray, (np.asarray(self),)) if rate is None else (at_rate, (np.asarray(self), rate))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.__reduce__()

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def at_rate(array: np.ndarray, sfreq: float) -> np.ndarray:
    result = array.view(ResampledArray)
    result._sampling = sfreq, array.shape[-1]
    return result


def rate_of(X: Any) -> float | None:
    if isinstance(X, ResampledArray) and X._sampling and X.shape[-1:] == X._sampling[1:]:
        return X._sampling[0]
    return None
