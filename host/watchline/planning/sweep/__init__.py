"""Guarded sweeps, for sites with too many junctions for a rendezvous.

A sweep is a list of meetings that takes a piece of the site from all dirty to all clean. It is
played forward and then backward. An intruder who slipped through the reversed sweep would, with
time turned round, slip through the sweep itself, so each half clears the piece.
"""
