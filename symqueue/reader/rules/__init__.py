"""Rule files: a queue as states and transitions. They are parsed, and never run."""
