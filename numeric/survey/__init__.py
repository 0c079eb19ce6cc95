"""Find where the mass of a user's function lies, by interval arithmetic. No sampling can: it may miss a narrow peak."""
