"""Schedules in which each camera shuttles along one path and meets its neighbours at the ends."""
