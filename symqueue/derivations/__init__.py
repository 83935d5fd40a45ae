"""The papers that ship with symqueue, one file each, written with the public API alone."""
