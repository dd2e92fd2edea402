"""Standard output."""

import sys


def show(text: str) -> None:
    """Also on a console that lacks some of the letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding))
