"""How work is run: caches, jobs, progress, warnings and output. It knows nothing of signals."""
