"""A whole study of coupling: from recordings to corrected tests, a verdict and a report."""
