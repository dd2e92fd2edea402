"""How beats are found in a signal, and how each interval gets its confidence."""
