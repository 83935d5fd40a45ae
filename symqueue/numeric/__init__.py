"""From exact expressions to accurate numbers: generated code, transform inversion, integral equations."""
