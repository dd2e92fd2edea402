"""Loops of the beat detectors."""

import numpy as np

from ._compile import kernel


@kernel
def decimated(series: np.ndarray, factor: int) -> np.ndarray:
    """Every `factor`-th sample of the series under a triangular window, which adds no delay."""
    n = len(series)
    out = np.empty((n + factor - 1) // factor)
    for i in range(len(out)):
        centre = i * factor
        total = factor * series[centre]
        for lag in range(1, factor):
            total += (factor - lag) * (series[max(centre - lag, 0)] + series[min(centre + lag, n - 1)])
        out[i] = total / (factor * factor)
    return out


@kernel
def band_passed(series: np.ndarray, sos: np.ndarray, pad: int) -> np.ndarray:
    """Two sections of a band-pass, forwards and backwards. The series holds its last value for `pad` more samples."""
    out = np.empty(len(series) + pad)
    for i in range(len(out)):
        out[i] = series[min(i, len(series) - 1)] - series[0]
    b0, b1, b2, _, a1, a2 = sos[0]
    d0, d1, d2, _, c1, c2 = sos[1]
    for values in (out[::1], out[::-1]):
        s0 = s1 = s2 = s3 = 0.0
        for i in range(len(values)):
            given = values[i]
            first = b0 * given + s0
            s0, s1 = b1 * given + s1 - a1 * first, b2 * given - a2 * first
            values[i] = second = d0 * first + s2
            s2, s3 = d1 * first + s3 - c1 * second, d2 * first - c2 * second
    return out[: len(series)]


@kernel
def moving_rms(series: np.ndarray, window: np.ndarray) -> np.ndarray:
    """The root of the weighted mean square around each sample, with zeros beyond the ends."""
    half, out = len(window) // 2, np.empty(len(series))
    squares = np.zeros(len(series) + 2 * half)
    for i in range(len(series)):
        squares[half + i] = series[i] * series[i]
    for first in range(0, len(series), 2048):  # in pieces that stay in the processor's cache
        piece = out[first : first + 2048]
        piece[:] = 0.0
        for k in range(len(window)):
            shifted = squares[first + k :]
            for i in range(len(piece)):
                piece[i] += window[k] * shifted[i]
        np.sqrt(piece, piece)
    return out


@kernel
def segments(series: np.ndarray, centres: np.ndarray, before: int, after: int) -> np.ndarray:
    """The samples around each centre, less their linear trend, scaled to length 1."""
    width = before + after + 1
    out = np.empty((len(centres), width))
    ramp = np.arange(width) - (width - 1) / 2
    ramp_energy = (ramp * ramp).sum()
    for i in range(len(centres)):
        row, mean, slope, energy = out[i], 0.0, 0.0, 0.0
        for j in range(width):
            row[j] = series[min(max(centres[i] - before + j, 0), len(series) - 1)]
            mean += row[j]
            slope += row[j] * ramp[j]
        for j in range(width):
            row[j] -= mean / width + slope / ramp_energy * ramp[j]
            energy += row[j] * row[j]
        row *= 1 / np.sqrt(energy) if energy > 0 else 0.0
    return out


@kernel
def likeness(shapes: np.ndarray, at: np.ndarray, models: np.ndarray, reach: int) -> np.ndarray:
    """Each shape's correlation with the sum of the `models` near position `at`, itself left out.

    `models` holds row numbers of `shapes`.
    """
    out = np.zeros(len(shapes))
    total = np.zeros(shapes.shape[1])
    first = stop = 0
    for i in range(len(shapes)):
        while stop < min(at[i] + reach + 1, len(models)):
            total += shapes[models[stop]]
            stop += 1
        while first < at[i] - reach:
            total -= shapes[models[first]]
            first += 1
        own = 1.0 if at[i] < len(models) and models[at[i]] == i else 0.0
        product = energy = 0.0
        for j in range(shapes.shape[1]):
            others = total[j] - own * shapes[i, j]
            product += others * shapes[i, j]
            energy += others * others
        if energy > 1e-9:
            out[i] = product / np.sqrt(energy)
    return out


@kernel
def best_rhythm(
    times: np.ndarray, evidence: np.ndarray, usual: np.ndarray, early: float, late: float, shortest: float
) -> np.ndarray:
    """The candidates with the most evidence, less the cost of intervals unlike the `usual` one.

    Dynamic programming. The cost of a long interval levels off, so a pause is never filled with noise.
    """
    n = len(times)
    score, previous = np.empty(n), np.full(n, -1)
    far, far_best = 0, -1  # the best path that ended more than two usual intervals ago
    pause = late * np.log(2.0)
    for i in range(n):
        while times[i] - times[far] > max(2 * usual[i], shortest):
            if far_best < 0 or score[far] > score[far_best]:
                far_best = far
            far += 1
        best = -late * np.log(min(max(times[i] / usual[i], 1.0), 2.0))
        if far_best >= 0 and score[far_best] - pause > best:
            best, previous[i] = score[far_best] - pause, far_best
        for j in range(far, i):
            interval = times[i] - times[j]
            if interval >= shortest:
                ratio = np.log(interval / usual[i])
                value = score[j] - (late * ratio if ratio > 0 else early * ratio * ratio)
                if value > best:
                    best, previous[i] = value, j
        score[i] = best + evidence[i]
    chosen = np.zeros(n, np.bool_)
    if n:
        last = np.argmax(score - late * np.log(np.minimum(np.maximum((times[-1] - times) / usual, 1.0), 2.0)))
        while last >= 0:
            chosen[last] = True
            last = previous[last]
    return chosen


@kernel
def extremes(series: np.ndarray, centres: np.ndarray, reach: int, taps: np.ndarray) -> np.ndarray:
    """The highest and the lowest turning point of the smoothed series within `reach` of each centre.

    Shape (n, 2, 2): for up and down, the position between samples, and the height over the baseline.
    """
    half, wide = len(taps) // 2, reach + reach // 2 + 1
    out = np.zeros((len(centres), 2, 2))
    raw, smooth = np.empty(2 * (wide + half) + 1), np.empty(2 * wide + 1)
    for i in range(len(centres)):
        for j in range(len(raw)):
            raw[j] = series[min(max(centres[i] - wide - half + j, 0), len(series) - 1)]
        smooth[:] = 0.0
        for k in range(len(taps)):
            tap, shifted = taps[k], raw[k:]  # a plain index lets the loop use vector instructions
            for j in range(len(smooth)):
                smooth[j] += tap * shifted[j]
        baseline = 0.5 * (smooth[0] + smooth[-1])
        for side in range(2):
            sign = 1.0 - 2 * side
            out[i, side, 0] = centres[i]
            for j in range(wide - reach, wide + reach + 1):
                left, middle, right = sign * smooth[j - 1], sign * smooth[j], sign * smooth[j + 1]
                height = middle - sign * baseline
                if middle > left and middle >= right and height > out[i, side, 1]:
                    out[i, side, 0] = centres[i] - wide + j + 0.5 * (right - left) / (2 * middle - left - right)
                    out[i, side, 1] = height
    return out


@kernel
def quiet_between(envelope: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """The envelope's lower quartile in each interval."""
    out, picked = np.zeros(max(len(peaks) - 1, 0)), np.empty(16)
    for i in range(len(out)):
        start, stop = peaks[i], peaks[i + 1]
        for j in range(16):  # an insertion sort of 16 evenly spread samples
            value, k = envelope[start + (stop - start) * (2 * j + 1) // 32], j
            while k > 0 and picked[k - 1] > value:
                picked[k] = picked[k - 1]
                k -= 1
            picked[k] = value
        out[i] = picked[4]
    return out


@kernel
def leftovers(envelope: np.ndarray, peaks: np.ndarray, guard: int, trail: int, lead: int) -> np.ndarray:
    """The envelope's maximum in each interval, `guard` samples away from both peaks.

    Up to `trail` after a peak and `lead` before it, what both its neighbours show at that lag is the beat's own.
    That excuses no wave as high as the beat, or every other beat of a fast rhythm could hide there.
    """
    count, last = len(peaks), len(envelope) - 1
    out = np.zeros(max(count - 1, 0))
    for i in range(count - 1):
        start, stop = peaks[i], peaks[i + 1]
        earlier, later = peaks[i - 1 if i else i + 1], peaks[i + 2 if i + 2 < count else i]
        for at in range(start + guard, stop - guard):
            own = 0.0
            if at - start < trail:
                own = min(envelope[min(earlier + at - start, last)], envelope[min(stop + at - start, last)])
                own *= own < 0.8 * envelope[start]
            if stop - at < lead:
                own = max(own, min(envelope[max(start + at - stop, 0)], envelope[max(later + at - stop, 0)]))
            out[i] = max(out[i], envelope[at] - min(own, 0.6 * envelope[start]))
    return out


@kernel
def broadest_waves(series: np.ndarray, starts: np.ndarray, stops: np.ndarray, half: int) -> np.ndarray:
    """In each span, where the series stands out most from its values `half` before and after, and by how much."""
    out = np.zeros((len(starts), 2))
    for i in range(len(starts)):
        for at in range(max(starts[i], half), min(stops[i], len(series) - half)):
            height = abs(series[at] - 0.5 * (series[at - half] + series[at + half]))
            if height > out[i, 1]:
                out[i, 0], out[i, 1] = at, height
    return out


@kernel
def partners(times: np.ndarray, shifts: np.ndarray, tolerance: float) -> np.ndarray:
    """For each of these increasing times, at how many of the `shifts` from it another lies."""
    out = np.zeros(len(times), np.int64)
    for shift in shifts:
        other = 0
        for i in range(len(times)):
            while other < len(times) - 1 and times[other] < times[i] + shift - tolerance:
                other += 1
            out[i] += abs(times[other] - times[i] - shift) < tolerance
    return out


@kernel
def kinship(shapes: np.ndarray, reach: int) -> np.ndarray:
    """Each shape's highest correlation with any other within `reach` rows."""
    out = np.zeros(len(shapes))
    for i in range(len(shapes)):
        for other in range(i + 1, min(i + reach + 1, len(shapes))):
            product = 0.0
            for j in range(shapes.shape[1]):
                product += shapes[i, j] * shapes[other, j]
            out[i], out[other] = max(out[i], product), max(out[other], product)
    return out


@kernel
def best_match(series: np.ndarray, centres: np.ndarray, template: np.ndarray, reach: int) -> np.ndarray:
    """Where within `reach` of each centre the series correlates best with the template, and how well.

    The template has an odd length, no mean, no linear trend and a norm of 1.
    """
    width, half = len(template), len(template) // 2
    ramp = np.arange(width) - float(half)
    ramp /= np.sqrt((ramp * ramp).sum())
    out, piece, scores = np.zeros((len(centres), 2)), np.empty(width + 2 * reach), np.empty(2 * reach + 1)
    for i in range(len(centres)):
        for j in range(len(piece)):
            piece[j] = series[min(max(centres[i] - reach - half + j, 0), len(series) - 1)]
        piece -= piece[0]
        for lag in range(len(scores)):
            product = total = slope = energy = 0.0
            for j in range(width):
                value = piece[lag + j]
                product += value * template[j]
                total += value
                slope += value * ramp[j]
                energy += value * value
            energy -= total * total / width + slope * slope
            scores[lag] = product / np.sqrt(energy) if energy > 0 else 0.0
        best = np.argmax(scores)
        out[i, 0], out[i, 1] = centres[i] + best - reach, scores[best]
        if 0 < best < 2 * reach and 2 * scores[best] > scores[best - 1] + scores[best + 1]:
            left, right = scores[best - 1], scores[best + 1]
            out[i, 0] += 0.5 * (right - left) / (2 * scores[best] - left - right)
    return out


@kernel
def kept_apart(peaks: np.ndarray, order: np.ndarray, distance: int) -> np.ndarray:
    """Which peaks stay when each, from the last in `order` to the first, removes those closer than `distance`."""
    kept = np.ones(len(peaks), np.bool_)
    for own in order[::-1]:
        for step in (-1, 1):
            other = own + step
            while kept[own] and 0 <= other < len(peaks) and abs(peaks[other] - peaks[own]) < distance:
                kept[other] = False
                other += step
    return kept
