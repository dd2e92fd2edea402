"""How cells and results show themselves in a notebook. It knows none of them, and loads no plotting library."""
