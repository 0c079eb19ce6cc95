"""Tables of parameters, as people save them, and the same rows with their values."""
