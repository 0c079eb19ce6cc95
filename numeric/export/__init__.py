"""A formula as source text: LaTeX, or a function in Python, MATLAB or R that carries its own error bound."""
