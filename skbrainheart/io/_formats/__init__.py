"""One reader per file format. ``io/_readers.py`` lists them by ending."""
