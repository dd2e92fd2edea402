"""Plain functions that a stage and its plot share, so that the plot shows what was measured."""
