"""Pages for a browser. They have no build step and load nothing from a network."""

from watchline.web.page import write_report
