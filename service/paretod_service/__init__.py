"""The paretod server and its command line."""
