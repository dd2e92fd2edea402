"""How a study's labels were assigned. Start reading at ``_design.py``."""
