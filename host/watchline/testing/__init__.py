"""The pytest plugin: a fleet of boards for each test. See docs/hil.md."""
