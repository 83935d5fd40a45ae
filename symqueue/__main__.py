"""`python -m symqueue`."""

from symqueue.cli import main

main()
