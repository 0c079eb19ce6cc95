"""The mathematics, in exact SymPy: models, their formulas, and what the papers print."""
