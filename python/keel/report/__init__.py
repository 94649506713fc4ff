"""The HTML report of a Keel results file."""
