"""The shipped papers, each derived once in a test process."""

from functools import cache

import symqueue as sq

FAULTS = {
    "zijlstra-1982": {"mean-wait"},
    "levy-kleinrock-1986": {"monotone-in-mean"},
    "lakatos-cyclic-waiting": {"real-queue"},
    "boehm-1991": {"taboo-probability", "H_j"},
    "katayama-2012": {"4"},
}

paper = cache(sq.load_paper)
