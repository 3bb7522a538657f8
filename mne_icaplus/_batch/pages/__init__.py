"""Reports as single HTML files, which need no network and run no script."""
