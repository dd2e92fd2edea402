"""Which features differ between conditions. Its public names are in ``stats``."""
