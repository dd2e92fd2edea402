"""From a study to a score, its test and its verdict. Start reading at ``_evaluate.py``."""
