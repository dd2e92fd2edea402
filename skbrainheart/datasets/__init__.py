"""Simulators with known truth."""

from ._signals import simulate_beats, simulate_ecg, simulate_eeg, simulate_ppg
from ._study import simulate_study

__all__ = ["simulate_beats", "simulate_ecg", "simulate_eeg", "simulate_ppg", "simulate_study"]
