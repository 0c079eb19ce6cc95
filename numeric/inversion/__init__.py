"""Laplace inversion along a vertical line, in Arb's arithmetic. Its errors are estimates."""
