"""Model files: what they hold, how things are named in them, and what may be built from them."""
