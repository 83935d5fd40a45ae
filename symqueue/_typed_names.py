"""The public names, for editors and type checkers, which cannot ask the registry. Nothing imports this at run time."""

# ruff: noqa: F401, F403
from symqueue.algebra.atoms import s, z
from symqueue.algebra.limits import limit, series
from symqueue.algebra.roots import root
from symqueue.errors import AccuracyWarning, SymqueueError
from symqueue.laws import *
from symqueue.methods import Derivation
from symqueue.models.base import Model
from symqueue.models.cyclic_waiting.queue import CyclicWaiting
from symqueue.models.gm1.queue import GM1
from symqueue.models.mg1.queue import MG1
from symqueue.models.mmc.queue import MMc
from symqueue.models.priority.queue import Priority
from symqueue.models.slotted_starter.queue import SlottedStarter
from symqueue.models.sojourn_limit.queue import SojournLimit
from symqueue.models.transient_mm1.queue import TransientMM1
from symqueue.notation import latex
from symqueue.numeric.codegen import export, lambdify
from symqueue.proof import Claim, Correction, Evidence, Paper, Verdict, check
from symqueue.proof.loading import load_paper
from symqueue.reader import parse
from symqueue.reader.rules.queue import from_rules
from symqueue.registry import declare
