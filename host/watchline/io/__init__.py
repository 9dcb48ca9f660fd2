"""Errors, text and tables as people save them, and phrases that several commands share."""
