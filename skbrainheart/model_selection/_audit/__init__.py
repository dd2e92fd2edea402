"""Rules that look for what could make a score misleading. ``_audit.py`` lists them."""
