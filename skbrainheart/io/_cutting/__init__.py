"""From recordings and their events to rows: which events there are, which are meant, and what they cut."""
