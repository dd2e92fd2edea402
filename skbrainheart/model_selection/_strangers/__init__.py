"""Give each person's EEG a stranger's heart, in the steps that couple the two and in no others."""
