"""What `serve` saw of a site, in clock time. Reading it loads neither the site nor numpy."""
