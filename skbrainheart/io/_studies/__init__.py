"""Which files make up a study: by a name pattern, a manifest or BIDS."""
