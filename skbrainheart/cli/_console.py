"""Standard output."""

import sys


def show(text: str) -> None:
    """Also on a console that lacks some of the letters."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding))
