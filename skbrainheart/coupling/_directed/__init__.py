"""Which of two series drives the other: Granger causality and transfer entropy."""
