"""The fleet's agents in seeded virtual time."""
