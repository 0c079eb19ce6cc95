"""The limits on a request. Each lies well above real use, and is checked before any work starts."""

MAX_DIGITS = 5_000
MAX_GRID_POINTS = 100_000_000
MAX_PRECISE_GRID_POINTS = 1_000_000
MAX_PRINTED_ROWS = 2_000_000
MAX_DIMENSION = 100
MAX_SAMPLES = 10**11

MAX_TEXT_LENGTH = 10_000
MAX_NESTING = 50
MAX_DECIMAL_EXPONENT = 1_000
MAX_POWER = 10_000
MAX_EXACT_BITS = 100_000

# These two are met during the work, and end in an AccuracyError.
MAX_EXTRA_BITS = 16_384
MAX_SECONDS_PER_VALUE = 300
