# Nothing runs here: mpremote's soft reset runs boot.py too, and must get a quiet board.
