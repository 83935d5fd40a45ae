"""A syntax tree and the names in force, as SymPy expressions, laws and quantities."""
