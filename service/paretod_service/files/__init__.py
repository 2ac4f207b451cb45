"""The files that people bring and take away: run files and tables of designs."""
