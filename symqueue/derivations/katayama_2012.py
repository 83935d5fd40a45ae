"""Katayama, "A Note on M/G/1 Vacation Systems with Sojourn Time Limits"."""

from collections.abc import Callable

import mpmath
import sympy as sp
from sympy import Integral, oo

import symqueue as sq
from symqueue import s
from symqueue.calculus.integral_equations import Volterra, arbitrary
from symqueue.calculus.integrals import by_primitive, integral
from symqueue.methods import factored, integrate, normalise, solve_linear, specialise, summation
from symqueue.methods.level_crossing import Jumps, tail

lam, lam_v, mu, theta, T, d, b, x, y, u = sp.symbols("lambda lambda_v mu theta T d b x y u", positive=True)
W0, W_plus = sp.Symbol("W_0", nonnegative=True), sp.Symbol("W^+", nonnegative=True)
m, n = sp.symbols("m n", positive=True, integer=True)
H, V = sq.General("H"), sq.General("V")
H_T, below = 1 - tail(H, T), [x < T]


def Hbar(t: sp.Expr) -> sp.Expr:
    return tail(H, t)


def Vbar(t: sp.Expr) -> sp.Expr:
    return tail(V, t)


def w(t: sp.Expr) -> sp.Expr:
    return arbitrary("w", t)


def omega(t: sp.Expr) -> sp.Expr:
    return arbitrary("omega_0", t)


paper = sq.Paper("katayama-2012", "A Note on M/G/1 Vacation Systems with Sojourn Time Limits", "T. Katayama")

# 1. Introduction

paper.premise("model", "Poisson arrivals bring work H, and are turned away if they would lift the workload above T")
paper.premise("level-crossing", "The density w(x) of the workload is the rate at which it jumps over x")
customers, vacations = Jumps(lam, H, ceiling=T), Jumps(lam_v, V)


def crossings(steps: sq.Derivation, side: sp.Rel) -> sp.Expr:
    away = steps.step("Vacations start at workload 0", vacations.over(x))
    first = steps.step("Admitted customers who find workload 0", W0 * customers.over(x, 0, side))
    later = steps.step("Those who find workload y", customers.over(x, y, side) * w(y))
    return steps.step("All jumps over x", away + first + integral(later, (y, 0, x), assume=side), "w(x)")


level = crossings(steps := sq.Derivation(), x < T)
paper.claim(
    1, "The workload's density below T", derived=steps, rests_on=["model", "level-crossing"], assume=below,
    printed=lam_v * Vbar(x) + lam * W0 * (Hbar(x) - Hbar(T))
    + lam * Integral((Hbar(x - y) - Hbar(T - y)) * w(y), (y, 0, x)),
)  # fmt: skip

beyond = crossings(steps := sq.Derivation(), x >= T)
paper.claim(
    2, "Its density from T on", printed=lam_v * Vbar(x), derived=steps, rests_on=["model", "level-crossing"],
    assume=[x >= T], note="The text as we have it gives this as the second line of (1).",
)  # fmt: skip

# 2. Preliminaries


def p_(k: sp.Expr) -> sp.Expr:
    return (lam * x) ** k / sp.factorial(k) * sp.exp(-lam * x)


paper.premise("p_n", "The number of arrivals in a time x is Poisson", p_(n), name="p_n(x)")
i_n = p_(n - 1) * lam * Hbar(T) ** (n - 1) * H_T
paper.premise("i_n", "An idle period ends with the n-th arrival if those before it are blocked", i_n, name="i_n(x)")

steps, some_fit = sq.Derivation(), [Hbar(T) < 1]
i = steps.step("Sum over n", summation(i_n, (n, 1, oo)), "i(x)")
printed = lam * H_T * sp.exp(-lam * H_T * x)
paper.claim("idle-density", "Proposition 1: the idle period", printed=printed, derived=steps, rests_on=["p_n", "i_n"])

steps = sq.Derivation()
E_I = steps.step("Integrate x i(x)", integrate(x * i, (x, 0, oo), assume=some_fit), "E(I)")
paper.claim(
    "idle-mean", "Proposition 1: its mean", printed=1 / (lam * H_T), derived=steps, rests_on=["idle-density"],
    assume=some_fit,
)  # fmt: skip

paper.tabulate("I", sq.from_lst(integrate(i * sp.exp(-s * x), (x, 0, oo), assume=[*some_fit, s > 0]), s), 3)

paper.premise("uniform-arrivals", "Given their number, the arrivals in a vacation are independent and uniform on it")
paper.premise("thinning", "Until one is admitted, those who would be admitted arrive as a Poisson process")


def ordered(k: int) -> sp.Expr:
    """The printed G_k(x, T)."""
    times = [sp.S.Zero, *sp.symbols(f"y_1:{k + 1}", positive=True)]
    limits = [(times[j], times[j - 1], x) for j in range(k, 0, -1)]
    return Integral(sp.Mul(*[Hbar(T - x + time) for time in times[1:]]), *limits) / x**k


steps = sq.Derivation()
one = steps.step("One who comes at y is blocked if H > T - (x - y)", integral(Hbar(T - x + y), (y, 0, x)) / x)
G = steps.step("The n arrivals are independent", one**n, "G_n(x, T)")
orders = (2, 3)
paper.claim(
    4, "The probability that all n arrivals in a vacation x are blocked, for n = 2 and 3", name="(G_2, G_3)",
    printed=[ordered(k) for k in orders], derived=[G.subs(n, k) for k in orders], steps=steps,
    rests_on=["model", "uniform-arrivals"],
    correction=sq.Correction(
        [sp.factorial(k) * ordered(k) for k in orders],
        "The ordered times of n uniform arrivals have the density n!/x^n, and (4) has 1/x^n. Only n = 1 is right.",
    ),
    examples=[{H: sq.Exponential(1), x: 1, T: 2}],
)  # fmt: skip


def inner(k: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The k innermost integrals of (4), from `start` on, as the induction has them."""
    return Integral(Hbar(T - x + u), (u, start, x)) ** k / sp.factorial(k)


steps = sq.Derivation()
steps.step("Integrate once more", integral(Hbar(T - x + u) * inner(n - 1, u), (u, y, x), assume=y < x))
paper.claim(
    "4-every-n", "By induction, n ordered integrals are the n-th power of one, over n!: so (4) needs n! for every n",
    printed=inner(n, y), derived=steps, rests_on=["model"], assume=[y < x],
)  # fmt: skip

steps = sq.Derivation()
admissions = steps.step("The mean number who would be admitted", integral(lam * (1 - Hbar(T - x + y)), (y, 0, x)))
steps.step("None of those arrives, but somebody does", sp.exp(-admissions) - sp.exp(-lam * x), "b(x)")
paper.claim(
    3, "Proposition 2: only blocked customers arrive in a vacation", derived=steps,
    printed=sp.Sum(p_(n) * G, (n, 1, oo)), rests_on=["p_n", "thinning", 4, "4-every-n"],
    note="Checked for each length x of the vacation, with the corrected (4). Both sides are then averaged over V.",
)  # fmt: skip

steps = sq.Derivation()
steps.step("Add the vacations with no arrival to the series (3)", sp.Sum(p_(n) * G, (n, 1, oo)) + p_(sp.S.Zero))
paper.claim(
    "none-admitted", "Nobody is admitted during a vacation x; averaged over V, this is V*(λ) + b", derived=steps,
    printed=sp.exp(-lam * Integral(1 - Hbar(T - x + y), (y, 0, x))), rests_on=[3],
    note="Not in the paper. It replaces the series of (3) and (4) by one integral.",
)  # fmt: skip

# 3. Theorem 1

paper.premise("cycle", "Vacations start once in each cycle", 1 / lam_v, name="E(C)")
steps, q_0 = sq.Derivation(), V.lst(lam)
leaving = steps.step("Level 0 is left by every admitted customer who finds it", W0 * lam * H_T)
reaching = steps.step("It is reached by every vacation with no arrival, or only blocked ones", lam_v * (q_0 + b))
idle = steps.step("The two rates are equal", solve_linear([leaving - reaching], [W0], some_fit)[0], "W(0)")
paper.claim(
    9, "The idle probability under the single-vacation rule", derived=steps, assume=some_fit,
    printed=(q_0 * E_I + b * E_I + (1 - q_0 - b) * 0) / (1 / lam_v),
    rests_on=["level-crossing", "cycle", "idle-mean", 3],
)  # fmt: skip

steps = sq.Derivation()
idle_plus = steps.tidy("Divide W(0) by the rate of vacations", idle / lam_v, "W^+(0)")
printed_8 = (V.lst(lam) + b) / (lam * H_T)
paper.claim(
    8, "W+(0) under the single-vacation rule", printed=printed_8, derived=steps, rests_on=[9], assume=some_fit,
    note="Under the multiple rule the server is never idle, and W+(0) = 0.",
)  # fmt: skip

steps = sq.Derivation()
steps.step("Multiply (8) by the rate of vacations", lam_v * idle_plus, "W(0)")
paper.claim(7, "W(0) from W+(0)", printed=lam_v * printed_8, derived=steps, rests_on=[8, 9], assume=some_fit)

steps = sq.Derivation(assume=below)
level = steps.step("Put (7) into (1)", level.subs(W0, lam_v * W_plus), "w(x)")
forcing = steps.tidy("The part without w, over λ_v", level.replace(Integral, lambda *_: 0) / lam_v, r"\varphi_0(x)")
kernel = steps.tidy("The weight of w(y) in (1), over λ", customers.over(x, y, below) / lam, "K(x, y)")
equation = Volterra(x, y, forcing, kernel, lam, end=T)
phi_0, K = Vbar(x) + lam * W_plus * (Hbar(x) - Hbar(T)), Hbar(x - y) - Hbar(T - y)
paper.claim(
    6, "The forcing and the kernel", name=r"(\varphi_0(x), K(x, y))", printed=[phi_0, K], derived=[forcing, kernel],
    steps=steps, rests_on=[1, 7], assume=[y < x, *below],
)  # fmt: skip
paper.claim(
    "volterra-form", "(1) as a Volterra equation", name="w(x)", rests_on=[1, 6, 7], assume=below,
    printed=lam_v * phi_0 + lam * Integral(K * w(y), (y, 0, x)), derived=level, steps=steps,
)  # fmt: skip

# The Neumann series. Its terms f_k and φ_k are arbitrary functions until they are solved for.

ORDER = 2
f = [arbitrary(f"f_{k}", x) for k in range(ORDER + 1)]


def K_times(function: sp.Expr, bound: sp.Symbol = y) -> sp.Expr:
    """The paper's integral of K(x, y) times a function."""
    return Integral(K.subs(y, bound) * function.subs(x, bound), (bound, 0, x))


paper.premise(
    "remark-1", "A Volterra equation with a bounded kernel has one solution, and its Neumann series converges"
)
paper.premise(10, "The solution as a Neumann series", sp.Sum(lam**n * sp.Function("f")(n, x), (n, 0, oo)), name="w(x)")

steps, start = sq.Derivation(), arbitrary("varphi_0", x)
scaled = Volterra(x, y, lam_v * start, kernel, lam, end=T)
series = steps.step(f"The series up to order {ORDER}", sum(lam**k * f[k] for k in range(ORDER + 1)))
right = steps.step("Put it into the equation", scaled.right_side(series))
paper.claim(
    11, f"The series put into (1), for its terms up to f_{ORDER}", derived=steps, rests_on=[10, "volterra-form"],
    printed=lam_v * start + sum(lam**k * K_times(f[k - 1]) for k in range(1, ORDER + 2)), assume=below,
)  # fmt: skip

steps = sq.Derivation()
coefficients = [
    steps.step(f"The coefficient of λ^{k}", sp.expand(right).coeff(lam, k), f"f_{k}(x)") for k in range(ORDER + 1)
]
paper.claim(
    12, f"The recursion, for n = 0 to {ORDER}", name="(f_0, f_1, f_2)", steps=steps, rests_on=[11], assume=below,
    printed=[lam_v * start, *[K_times(f[k - 1]) for k in range(1, ORDER + 1)]], derived=coefficients,
)  # fmt: skip

steps, earlier = sq.Derivation(), arbitrary("psi", x)
steps.step(
    "If the term before is λ_v ψ, where ψ is φ_(n-1), then (12) gives", equation.operator(lam_v * earlier), "f_n(x)"
)
paper.claim(
    13, "f_n = λ_v φ_n for every n, by induction", printed=lam_v * K_times(earlier), derived=steps, rests_on=[12],
    assume=below,
)  # fmt: skip

steps = sq.Derivation()
first_iterate = steps.step("Put w = 0 into (1)", lam_v * forcing)
steps.step("Put that into (1)", Volterra(x, y, first_iterate, kernel, lam, T).right_side(first_iterate))
paper.claim(
    5, "Theorem 1: the density below T, up to the term in φ_1", name="w(x)", derived=steps, assume=below,
    printed=lam_v * (phi_0 + lam * K_times(phi_0)), rests_on=[2, 6, 10, 13, "remark-1"],
    note="Partial sums are the iterates of (1). Each further term is (13), and the line for x >= T is (2).",
)  # fmt: skip

density = sp.Piecewise((lam_v * omega(x), x < T), (beyond, True))
steps = sq.Derivation()
total = steps.step("The whole probability, by (5) and (7)", lam_v * W_plus + integral(density, (x, 0, oo)))
steps.step("It must be 1", solve_linear([total - 1], [lam_v])[0], r"\lambda_v")
paper.claim(
    "vacation-rate", "Theorem 1: the rate of vacations", derived=steps, rests_on=[5, 7],
    printed=1 / (W_plus + Integral(omega(x), (x, 0, T)) + Integral(Vbar(x), (x, T, oo))),
)  # fmt: skip

# Corollary 1

paper.premise("pasta", "An arrival sees the workload in its stationary law, and is blocked if W + H > T")
p = sp.Symbol("p", positive=True)
blocked = sp.Piecewise((Hbar(T - x), x < T), (1, True))

steps = sq.Derivation()
steps.step("Average P(H > T - W)", lam_v * W_plus * blocked.subs(x, 0) + integral(blocked * density, (x, 0, oo)), "p")
paper.claim(
    14, "The blocking probability", derived=steps, rests_on=["pasta", 5, 7],
    printed=lam_v
    * (W_plus * Hbar(T) + Integral(Hbar(T - x) * omega(x), (x, 0, T)) + Integral(Vbar(x), (x, T, oo))),
)  # fmt: skip

steps, admitted = sq.Derivation(), (1 - blocked) * density / (1 - p)
no_wait = steps.step("Admitted at workload 0", lam_v * W_plus * (1 - blocked.subs(x, 0)) / (1 - p))
steps.step("Add those admitted up to x", no_wait + integral(admitted, (x, 0, x), assume=below), "W(x)")
paper.claim(
    15, "The wait of an admitted customer", derived=steps, rests_on=["pasta", 5, 7], assume=[*below, p < 1],
    printed=lam_v / (1 - p) * (H_T * W_plus + Integral((1 - Hbar(T - y)) * omega(y), (y, 0, x))),
)  # fmt: skip

steps = sq.Derivation()
steps.tidy("Put x = 0 and (8) into (15)", no_wait.subs(W_plus, idle_plus), "W(0)")
paper.claim(
    16, "The probability of no wait under the single-vacation rule", derived=steps, rests_on=[15, 8],
    printed=lam_v * (V.lst(lam) + b) / (lam * (1 - p)), assume=[p < 1, *some_fit],
    note="Under the multiple rule W+(0) = 0, so it is 0.",
)  # fmt: skip

steps = sq.Derivation()
steps.step("Integrate x^m against (15)", integral(x**m * admitted, (x, 0, oo)), "E(W^m)")
paper.claim(
    17, "Its moments", derived=steps, rests_on=[15], assume=[p < 1],
    printed=lam_v / (1 - p) * Integral(x**m * (1 - Hbar(T - x)) * omega(x), (x, 0, T)),
)  # fmt: skip

paper.unchecked("existence", "Remark 2: that W exists at every load is no formula. The solver is tested above load 1.")
paper.unchecked("reneging", "Remark 2: that a reneging rule leaves the wait unchanged is no formula.")
paper.unchecked("decomposition", "Remark 2: the stochastic decomposition is asserted with no formula for its parts.")
paper.unchecked(
    "other-papers", "Remark 2: what it says of Katayama (2011) and of Perry and Asmussen needs those texts."
)

# Beyond the paper: no limit, and the two closed forms

steps = sq.Derivation(assume=[lam * H.mean < 1])
unlimited = Volterra(x, y, lam_v * forcing.subs({T: oo, W_plus: 0}), kernel.subs(T, oo), lam)
steps.step("Let T tend to infinity in the kernel", unlimited.kernel, "K(x, y)")
transform = steps.step("Transform the convolution; W(0) = 0 under the multiple rule", unlimited.transform(s), "W^*(s)")
rate = normalise(steps, transform, s, 0, lam_v, r"\lambda_v")
steps.step("Nobody is blocked, so this is the wait", factored(transform.subs(lam_v, rate)), "W^*(s)")
rho = lam * H.mean
paper.claim(
    "no-limit", "T → ∞ gives Zijlstra's vacation queue", derived=steps, rests_on=[1], assume=[rho < 1],
    printed=(1 - rho) * s / (s - lam + lam * H.lst(s)) * (1 - V.lst(s)) / (s * V.mean),
    note="The limit is taken in the equation. That the solutions converge too is tested in numbers.",
)  # fmt: skip

steps, exponential = sq.Derivation(), {H: sq.Exponential(mu)}
a = sp.exp(-mu * x) - sp.exp(-mu * T)
growth = lam * x - lam / mu * (sp.exp(-mu * (T - x)) - sp.exp(-mu * T))
U = sp.exp(growth) * (W_plus + Integral(sp.exp(mu * y - growth.subs(x, y)) * Vbar(y), (y, 0, x)))
closed = steps.step("The closed form", Vbar(x) + lam * a * U, r"\omega_0(x)")
product = kernel.subs({Hbar(level): sp.exp(-mu * level) for level in (x - y, T - y)})
weight = steps.step("The kernel is a(x) = exp(-μx) - exp(-μT) times a function of y", factored(product / a))
memory = steps.step("Integrate, checking the primitive", by_primitive(weight.subs(y, x) * closed, (x, 0, x), U))
steps.step("The right side of (1)", specialise(forcing, exponential) + lam * a * memory, r"\omega_0(x)")
paper.claim(
    "exponential-service", "The closed form for exponential service and any vacation solves (1)",
    printed=closed, derived=steps, rests_on=[6], assume=below, note="Not in the paper.",
)  # fmt: skip

steps, fixed = sq.Derivation(), {H: sq.Deterministic(d), V: sq.Exponential(theta), T: 5 * d / 2}
queue = sq.SojournLimit(lam, fixed[H], fixed[V], fixed[T], rule="single")
shape = [x > 0, x < fixed[T]]
closed = steps.step("The closed form of SojournLimit", queue.workload.pdf(x) / queue.vacation_rate, r"\omega_0(x)")
given = fixed | {W_plus: queue.idle_probability / queue.vacation_rate}
equation = Volterra(x, y, specialise(forcing, given), specialise(kernel, given), lam, end=fixed[T])
steps.step("The right side of (1)", equation.right_side(closed), r"\omega_0(x)")
paper.claim(
    "fixed-service", "The closed form for a fixed service time d solves (1), at T = 5d/2 with exponential vacations",
    printed=closed, derived=steps, rests_on=[6], assume=shape,
    note="Not in the paper. The form has a piece for each multiple of d. The next claim covers them all.",
)  # fmt: skip


def erlang(k: sp.Expr) -> sp.Expr:
    return (-1) ** k * (lam * u) ** k / sp.factorial(k) * sp.exp(lam * u)


steps = sq.Derivation()
steps.tidy("Differentiate the n-th term of Erlang's sum, at u = x - n d", erlang(n).diff(u))
paper.claim(
    "fixed-service-every-piece", "Its terms solve M'(x) = λ (M(x) - M(x - d)), which is (1) for the mass up to x",
    printed=lam * (erlang(n) - erlang(n - 1)), derived=steps, rests_on=["fixed-service"], note="Not in the paper.",
)  # fmt: skip


@paper.simulation(4)
def single_vacations(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.sojourn_limit import simulate

    rate, service, vacation, limit = sp.Rational(6, 5), sq.Exponential(1), sq.Exponential(0.5), 3
    run = simulate(1.2, service, vacation, limit, "single", customers=4_000_000, progress=progress)
    single, multiple = (sq.SojournLimit(rate, service, vacation, limit, rule) for rule in ("single", "multiple"))
    # The mean cycle is linear in W+(0), and the two rules give it at two values.
    true_plus = single.idle_probability / single.vacation_rate
    slope = (1 / single.vacation_rate - 1 / multiple.vacation_rate) / true_plus
    blocked = sp.Piecewise((sp.exp(x - limit) - sp.exp(-limit), x < limit), (x + 1 - limit - sp.exp(-limit), True))
    as_printed = sp.exp(-rate * x) * sp.besseli(0, 2 * sp.sqrt(rate * blocked))  # the sum of p_n G_n without n!
    plus = mpmath.quad(sq.lambdify(x, as_printed * vacation.pdf(x), "mpmath"), [0, limit, 20, 100]) / (
        rate * service.cdf(limit)
    )
    setting = "λ = 1.2, H ~ Exponential(1), V ~ Exponential(1/2), T = 3, single vacations"
    printed = plus / (1 / multiple.vacation_rate + slope * plus)
    return [
        run.idle_probability.against("W(0)", setting, printed=printed, corrected=single.idle_probability),
        run.blocking_probability.against("blocking", setting, corrected=single.blocking_probability),
        run.mean_wait.against("mean wait if admitted", setting, corrected=single.waiting_time.mean),
    ]
