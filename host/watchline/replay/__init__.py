"""Play a recording into an agent or a board, and compare what comes out with what was recorded."""
