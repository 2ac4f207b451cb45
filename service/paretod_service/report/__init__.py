"""One HTML page that shows a decision, and needs no server."""
