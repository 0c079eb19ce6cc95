"""Whether a kernel defines a determinantal process: bounds on the spectrum of its operator, in floats."""
