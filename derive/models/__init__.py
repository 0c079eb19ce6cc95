"""One module a model. Each derives its formulas from the lemmas."""
