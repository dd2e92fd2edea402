"""What the text exports of particular devices leave unsaid. ``_recognise.py`` lists them."""
