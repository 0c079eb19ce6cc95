"""Formulas as people write them: Python, MATLAB, Unicode or LaTeX. The text is parsed, never executed."""
