"""The search for a point at which a stated formula is wrong."""
