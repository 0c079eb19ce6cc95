"""One module for each language that a function can be written in."""
