"""Files, inputs and directives as displays, and what follows from what."""
