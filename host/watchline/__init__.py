"""Watchline: plan, run and check a fleet of patrolling pan-tilt cameras."""
