"""One page of evidence, which works offline."""
