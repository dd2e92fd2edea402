"""Error against coverage on hard heart signals, beside NeuroKit and SleepECG."""

import neurokit2 as nk
import numpy as np
import pandas as pd
import sleepecg
import wfdb

from skbrainheart import Beats, Signal, make_table, make_windows, read_recording
from skbrainheart.cardiac import ECGBeats, HRVFeatures, PPGBeats

from _common import figure, public_files, run
from heart import annotated_beats, neurokit_peaks, records


def hrv(times, seconds, length, valid=None):
    """The mean interval and RMSSD in each window."""
    windows = make_windows(make_table(beats=Beats(times, valid=valid, span=(0, seconds))), length)
    return HRVFeatures(["MeanNN", "RMSSD"]).fit_transform(windows)


def neurokit_at_its_best(ecg):
    """With its own inversion, and with its own verdict on each window, after Zhao and Zhang (2018)."""
    peaks = neurokit_peaks(ecg)
    found, cleaned = hrv(peaks / 360, 600, 20), nk.ecg_clean(ecg, 360)
    judged = found.copy()
    for window, piece in enumerate(cleaned.reshape(-1, 7200)):
        inside = peaks[peaks // 7200 == window] % 7200
        if len(inside) < 3 or nk.ecg_quality(piece, inside, 360, method="zhao2018") != "Excellent":
            judged[window] = np.nan
    return {"NeuroKit": found, "NeuroKit, its excellent windows": judged}


def electrode_motion():
    """The first 10 min of the 11 MIT-BIH records that the weights were not fitted on, in 20 s windows. Real electrode
    motion is added, with a standard deviation of that share of the complexes' height. A window is wrong if its rate is
    off by 5%, or its RMSSD by half and by 20 ms. Each pair gives the shares of all windows that are measured and wrong.
    The fit saw the same noise record, and these records guided the choice of grades.
    """
    motion = np.resize(np.loadtxt(public_files("noise/electrode_motion.txt")[0]), 216_000)
    shares, errors = (0, 0.05, 0.15, 0.3), {}
    for record in records("mitdb")[1::2]:
        lead, samples = wfdb.rdrecord(record, sampto=216_000).p_signal[:, 0], annotated_beats(record)[0]
        truth = hrv(samples[samples < 216_000] / 360, 600, 20)
        for share in shares:
            ecg = lead + share * np.ptp(lead.reshape(-1, 720), axis=1).mean() * motion / motion.std()
            ours = ECGBeats().fit_transform(make_table(ecg=Signal(ecg, 360))).beats.iloc[0]
            found = {
                f"ours, confidence from {least}": hrv(ours.times, 600, 20, ours.confidence >= least)
                for least in (0.2, 0.5, 0.8)
            }
            found |= neurokit_at_its_best(ecg)
            found["SleepECG"] = hrv(sleepecg.detect_heartbeats(ecg, 360) / 360, 600, 20)
            limits = np.c_[0.05 * truth[:, 0], np.maximum(0.5 * truth[:, 1], 20)]
            for name, values in found.items():
                errors.setdefault(name, {}).setdefault(share, []).extend((np.abs(values - truth) / limits).max(axis=1))
    for name, by_share in errors.items():
        cells = [f"{np.isfinite(each).mean():.0%}, {np.mean(np.array(each) > 1):.0%}" for each in by_share.values()]
        figure(f"Measured, wrong: {name}", "; ".join(cells), f"at noise of {'; '.join(map(str, shares))}")


def pulse_hrv(table, length, upright=1, channel=0):
    """Ours, and NeuroKit's with Kubios' correction on one channel, turned the right way up."""
    signal = table.ppg.iloc[0]
    series = pd.Series(upright * signal.data[channel]).interpolate(limit_direction="both").to_numpy()
    fine = nk.signal_resample(series, sampling_rate=signal.sfreq, desired_sampling_rate=250)
    peaks = nk.ppg_peaks(nk.ppg_clean(fine, 250), 250, correct_artifacts=True)[1]["PPG_Peaks"]
    ours = PPGBeats().fit_transform(table).beats.iloc[0]
    seconds = signal.duration
    return {
        "ours": hrv(ours.times - signal.t0, seconds, length or seconds, ours.valid),
        "NeuroKit": hrv(np.unique(peaks[peaks < 250 * seconds]) / 250, seconds, length or seconds),
    }


def wearables():
    """A phone camera against a chest strap (Welltory, 10 recordings), and two wrist devices on one person in 30 s
    windows (CogWear, 13 people). The weights were not fitted on either, but both guided the design. NeuroKit gets
    the camera's channel on which it does best.
    """
    misses, pairs = {}, {}
    for path in public_files("welltory/*/PPG.csv"):
        truth = np.sqrt(np.mean(np.diff(np.loadtxt(path.with_name("RR.txt"))) ** 2))
        table = read_recording(path, ppg=["R", "G", "B"])
        live = np.flatnonzero(np.nanstd(table.ppg.iloc[0].data, axis=1) > 1e-6)
        by_channel = [pulse_hrv(table, None, -1, channel) for channel in live]
        for name in by_channel[0]:
            misses.setdefault(name, []).append(np.fmin.reduce([abs(found[name][0, 1] - truth) for found in by_channel]))
    for name, values in misses.items():
        figure(
            f"Camera, error of RMSSD: {name}",
            f"{np.nanmean(values):.1f} ms",
            f"median {np.nanmedian(values):.1f}; {np.isfinite(values).mean():.0%} measured",
        )
    for path in public_files("cogwear/*/*/samsung_bvp.csv"):
        other = path.with_name("empatica_bvp.csv")
        if abs(pd.read_csv(path)["time"].min() - pd.read_csv(other)["time"].min()) < 1:
            watch, band = pulse_hrv(read_recording(path, ppg="PPG GREEN"), 30, -1), pulse_hrv(read_recording(other), 30)
            for name in watch:
                pairs.setdefault(name, []).extend(
                    a / b for a, b in zip(watch[name][:, 0], band[name][:, 0], strict=False)
                )
    for name, ratios in pairs.items():
        both = np.array(ratios)[np.isfinite(ratios)]
        share = f"both measure {len(both)} of {len(ratios)} windows"
        figure(f"Two wrists' rates differ by over 5%: {name}", f"{np.mean(np.abs(both - 1) > 0.05):.1%}", share)


if __name__ == "__main__":
    run([electrode_motion, wearables])
