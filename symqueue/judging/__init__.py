"""From a typed statement and its context to a verdict, with hints and a repair."""
