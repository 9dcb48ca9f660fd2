"""What boards are given: firmware, settings and secrets, and the revisions that went out."""
