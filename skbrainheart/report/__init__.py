"""The HTML report. It has no public names: use ``Evaluation.save``."""
