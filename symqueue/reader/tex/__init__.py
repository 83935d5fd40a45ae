"""Text to syntax tree: macros, tokens and grammar. It knows no mathematics."""
