"""From time stamps to a sampling rate, a start and gaps."""
