/* Functions of long numbers. export copies those that it needs; a blank line ends each. */

/* Halve the argument until the series is short, and square back. */
static sq_long sq_long_exp(sq_long x)
{
    sq_long total = sq_of(1, x.n), power = total, factorial = total;
    int terms = (int)sqrt(24.0 * x.n) + 2, halvings = (int)fmin(40, fmax(sq_size(x), 0)) + terms;
    if (!(x.error < -2 || x.error < sq_size(x) - 20) || (sq_size(x) > 40 && x.digit[0] > 0)) return sq_of(NAN, x.n);
    if (sq_size(x) > 40) return total = sq_of(0, x.n), total.error = -1e9, total;
    if (!x.digit[0] && x.error == -INFINITY) return total;
    x = sq_mul(x, sq_of(ldexp(1, -halvings), x.n));
    for (int n = 1; n <= terms; n++) {
        power = sq_mul(power, x);
        factorial = sq_mul(factorial, sq_of(n, x.n));
        total = sq_add(sq_mul(total, sq_of(n, x.n)), 1, power);
    }
    total = sq_div(total, factorial);
    while (halvings--) total = sq_mul(total, total);
    return total;
}

/* One step of Halley's method triples the digits of the guess. */
static sq_long sq_long_log(sq_long x)
{
    sq_long y = sq_of(x.digit[0] > 0 && x.error < sq_size(x) - 2 ? sq_size(x) * log(2) : NAN, x.n), power;
    if (!(y.error < INFINITY)) return y;
    y = sq_guess(sq_long_log, x, y);
    power = sq_long_exp(y);
    return sq_add(y, 2, sq_div(sq_add(x, -1, power), sq_add(x, 1, power)));
}

/* cos(x), or sin(x) if odd, by the series of a halved argument and the double-angle formulas. */
static sq_long sq_circular(sq_long x, int odd)
{
    sq_long power = sq_of(1, x.n), factorial = power, part[2] = {power, sq_of(0, x.n)}, product;
    int terms = (int)sqrt(24.0 * x.n) + 2, halvings = (int)fmin(900, fmax(sq_size(x), 0)) + terms;
    x = sq_mul(x, sq_of(sq_size(x) < 900 ? ldexp(1, -halvings) : NAN, x.n));
    for (int n = 1; n <= terms; n++) {
        power = sq_mul(power, x);
        factorial = sq_mul(factorial, sq_of(n, x.n));
        for (int k = 0; k < 2; k++) part[k] = sq_mul(part[k], sq_of(n, x.n));
        part[n % 2] = sq_add(part[n % 2], n % 4 < 2 ? 1 : -1, power);
    }
    for (int k = 0; k < 2; k++) part[k] = sq_div(part[k], factorial);
    while (halvings--) {
        product = sq_mul(part[0], part[1]);
        part[0] = sq_add(sq_mul(part[0], part[0]), -1, sq_mul(part[1], part[1]));
        part[1] = sq_add(product, 1, product);
    }
    return part[odd];
}

static sq_long sq_long_abs(sq_long x) { return sq_add(sq_of(0, x.n), x.digit[0] < 0 ? -1 : 1, x); }

static sq_long sq_long_pow(sq_long x, sq_long power)
{
    sq_long result = sq_of(1, x.n);
    double n = sq_double(power);
    sq_long fraction = sq_add(power, -1, sq_of(floor(n), x.n));
    if (fraction.error == -INFINITY && !fraction.digit[0] && fabs(n) < 1e15) {
        for (long long k = (long long)fabs(n); k; k /= 2, x = sq_mul(x, x))
            if (k % 2) result = sq_mul(result, x);
        return n < 0 ? sq_div(sq_of(1, x.n), result) : result;
    }
    return !x.digit[0] && x.error == -INFINITY && n > 0 ? x : sq_long_exp(sq_mul(power, sq_long_log(x)));
}

static sq_long sq_long_sin(sq_long x) { return sq_circular(x, 1); }

static sq_long sq_long_cos(sq_long x) { return sq_circular(x, 0); }

static sq_long sq_long_sqrt(sq_long x) { return sq_long_pow(x, sq_of(0.5, x.n)); }

static sq_long sq_long_expm1(sq_long x) { return sq_add(sq_long_exp(x), -1, sq_of(1, x.n)); }

static sq_long sq_long_log1p(sq_long x) { return sq_long_log(sq_add(x, 1, sq_of(1, x.n))); }

/* The remainders of exp(u) and of log(1 + u) after their first terms, over u^k. */
static sq_long sq_remainder(sq_long order, sq_long u, int of_exp)
{
    double k = sq_double(order), bound = sq_plus(sq_size(u), u.error);
    sq_long one = sq_of(1, u.n), value = sq_div(u, sq_of(k + 1, u.n));
    if (bound < -12 * u.n && of_exp) return sq_blurred(sq_div(sq_add(one, 1, value), sq_of(rint(tgamma(k + 1)), u.n)), 2 * bound);
    if (bound < -12 * u.n) return sq_blurred(sq_add(sq_div(one, order), -1, value), 2 * bound);
    value = sq_div(of_exp ? sq_long_expm1(u) : sq_long_log1p(u), u);
    for (int n = 1; n < k; n++) {
        sq_long first = sq_div(one, sq_of(of_exp ? rint(tgamma(n + 1)) : n, u.n));
        value = sq_div(of_exp ? sq_add(value, -1, first) : sq_add(first, -1, value), u);
    }
    return value;
}

static sq_long sq_long_exprel(sq_long u) { return sq_remainder(sq_of(1, u.n), u, 1); }

static sq_long sq_long_exprel_n(sq_long k, sq_long u) { return sq_remainder(k, u, 1); }

static sq_long sq_long_logrel(sq_long u) { return sq_remainder(sq_of(1, u.n), u, 0); }

static sq_long sq_long_logrel_n(sq_long k, sq_long u) { return sq_remainder(k, u, 0); }

/* The whole number that x is, as far as its error shows; or else nan. */
static double sq_whole(sq_long x)
{
    double n = rint(sq_double(x));
    return x.error < -50 && fabs(n) < 1e15 && sq_size(sq_add(x, -1, sq_of(n, x.n))) <= x.error ? n : NAN;
}

/* 1 if the sign of a - b is among signs (1 for negative, 2 for zero, 4 for positive), and else 0. */
static sq_long sq_long_test(sq_long a, sq_long b, int signs, int may_tie)
{
    sq_long gap = sq_add(a, -1, b);
    int tie = gap.error == -INFINITY || (may_tie && gap.error < fmax(sq_size(a), sq_size(b)) - 1000);
    if (sq_size(gap) > gap.error) return sq_of((signs & (gap.digit[0] > 0 ? 4 : 1)) != 0, a.n);
    return sq_of(tie ? (signs & 2) != 0 : NAN, a.n);
}

static sq_long sq_long_where(sq_long test, sq_long yes, sq_long no)
{
    return !(test.error < INFINITY) ? test : test.digit[0] ? yes : no;
}

static sq_long sq_long_floor(sq_long x, int may_tie)
{
    sq_long nearest = sq_of(x.error < -2 && sq_size(x) < 50 ? rint(sq_double(x)) : NAN, x.n);
    return sq_add(nearest, -1, sq_long_test(x, nearest, 1, may_tie));
}

static sq_long sq_long_ceil(sq_long x, int may_tie)
{
    return sq_add(sq_of(0, x.n), -1, sq_long_floor(sq_add(sq_of(0, x.n), -1, x), may_tie));
}

/* An incomplete gamma function: the lower by its series, or the upper by its expansion for x >= a. */
static sq_long sq_gamma_tail(sq_long a, sq_long x, int upper)
{
    sq_long above = sq_of(1, x.n), below = upper ? x : a, value = above;
    double order = sq_double(a), size = sq_double(x);
    for (int n = 1; n < 1000000; n++) {
        double ratio = upper ? fabs(order - n - 1) / size : size / (order + n + 1), last;
        sq_long divisor = upper ? x : sq_add(a, 1, sq_of(n, x.n));
        above = sq_mul(above, upper ? sq_add(a, -1, sq_of(n, x.n)) : x);
        below = sq_mul(below, divisor);
        value = sq_mul(value, divisor);
        last = sq_plus(sq_size(above), above.error);
        if ((ratio < 1 && last < sq_size(value) - 24 * x.n) || (upper && n > order + size) || !(last < INFINITY)) {
            value = sq_blurred(value, last + 1 - (ratio < 1 ? log2(1 - ratio) : 0));
            return sq_mul(sq_div(value, below), sq_long_exp(sq_add(sq_mul(a, sq_long_log(x)), -1, x)));
        }
        value = sq_add(value, 1, above);
    }
    return sq_of(NAN, x.n);
}

/* A factorial, or the two incomplete gamma functions at a point where both converge quickly. */
static sq_long sq_long_gamma(sq_long x)
{
    sq_long factor = sq_of(1, x.n), middle;
    double n = x.error == -INFINITY ? sq_whole(x) : NAN;
    if (!(x.error < -2) || sq_size(x) > 30 || sq_double(x) < -1e5 || n <= 0) return sq_of(NAN, x.n);
    if (n < 2000) {
        while (--n > 1) factor = sq_mul(factor, sq_of(n, x.n));
        return factor;
    }
    for (; sq_double(x) < 1; x = sq_add(x, 1, sq_of(1, x.n))) factor = sq_mul(factor, x);
    middle = sq_of(floor(sq_double(x)) + 24 * x.n, x.n);
    return sq_div(sq_add(sq_gamma_tail(x, middle, 0), 1, sq_gamma_tail(x, middle, 1)), factor);
}

static sq_long sq_long_reciprocal_gamma(sq_long x)
{
    return x.error == -INFINITY && sq_whole(x) <= 0 ? sq_of(0, x.n) : sq_div(sq_of(1, x.n), sq_long_gamma(x));
}

static sq_long sq_long_gamma_share(sq_long a, sq_long x, int upper)
{
    int far = sq_double(x) > sq_double(a) + 24 * x.n;
    if (a.digit[0] <= 0 || x.digit[0] < 0 || !(a.error < INFINITY && x.error < INFINITY)) return sq_of(NAN, x.n);
    if (x.digit[0] || x.error > -INFINITY) x = sq_div(sq_gamma_tail(a, x, far), sq_long_gamma(a));
    return far == upper ? x : sq_add(sq_of(1, x.n), -1, x);
}

static sq_long sq_long_gamma_p(sq_long a, sq_long x) { return sq_long_gamma_share(a, x, 0); }

static sq_long sq_long_gamma_q(sq_long a, sq_long x) { return sq_long_gamma_share(a, x, 1); }

/* A function that is to be had in double precision only, from its values at x and at x (1 + 1e-9). */
static sq_long sq_rounded(sq_long x, double value, double moved)
{
    sq_long result = sq_of(x.error <= sq_size(x) - 53 ? value : NAN, x.n);
    return sq_blurred(result, log2(2e-14 * fabs(value) + 2e-7 * fabs(moved - value) + 1e-300));
}

static sq_long sq_long_through(double (*function)(double), sq_long x)
{
    return sq_rounded(x, function(sq_double(x)), function(sq_double(x) * (1 + 1e-9)));
}

/* The power series where it is not too long and its terms are positive; elsewhere, double precision. */
static sq_long sq_long_scaled_bessel(sq_long v, sq_long x)
{
    sq_long half = sq_mul(x, sq_of(0.5, x.n)), above = sq_of(1, x.n), below = above, value = above, divisor;
    double size = sq_double(x);
    if (v.error == -INFINITY && !isnan(sq_whole(v))) v = sq_long_abs(v);
    if (!(v.error < -2 && x.error < -2)) return sq_of(NAN, x.n);
    if (size < 0 || size > 8192 || sq_double(v) <= -1)
        return sq_rounded(x, sq_scaled_bessel(sq_double(v), size), sq_scaled_bessel(sq_double(v), size * (1 + 1e-9)));
    for (int n = 1; n <= size + 1 || sq_size(above) > sq_size(value) - 24 * x.n; n++) {
        divisor = sq_mul(sq_of(n, x.n), sq_add(v, 1, sq_of(n, x.n)));
        above = sq_mul(above, sq_mul(half, half));
        below = sq_mul(below, divisor);
        value = sq_add(sq_mul(value, divisor), 1, above);
    }
    below = sq_mul(sq_mul(below, sq_long_exp(x)), sq_long_gamma(sq_add(v, 1, sq_of(1, x.n))));
    return sq_div(sq_mul(sq_blurred(value, sq_size(above)), sq_long_pow(half, v)), below);
}

typedef sq_long (*sq_long_body)(sq_long, const void *);

/* Each term comes from the one before, where the ratio allows. Without an end, the sum is a series. */
static sq_long sq_long_sum(sq_long_body term, const void *x, sq_long_body ratio, const void *y, sq_long low,
                           double last, int endless)
{
    sq_long value = sq_of(0, low.n), next = value;
    double first = sq_whole(low);
    if (!(last - first < 1e7)) return sq_of(NAN, low.n);
    for (double k = first, quiet = 0; k <= last && value.error < INFINITY; k++) {
        double before = sq_size(next), size, tail;
        if (!(next.error < before - 2) || !((next = sq_mul(next, ratio(sq_of(k - 1, low.n), y))).error < INFINITY))
            next = term(sq_of(k, low.n), x);
        value = sq_add(value, 1, next);
        size = sq_plus(sq_size(next), next.error);
        tail = size < before - 1e-9 ? size - log2(1 - exp2(size - before)) : size + 1e9;
        quiet = endless && tail < fmax(sq_size(value) - 24 * low.n, value.error) ? quiet + 1 : 0;
        if (quiet >= 8) return sq_blurred(value, tail);
    }
    return endless ? sq_of(NAN, low.n) : value;
}

static sq_long sq_long_total(sq_long_body term, const void *x, sq_long_body ratio, const void *y, sq_long low,
                             sq_long high)
{
    return sq_long_sum(term, x, ratio, y, low, sq_whole(high), 0);
}

static sq_long sq_long_series(sq_long_body term, const void *x, sq_long_body ratio, const void *y, sq_long low)
{
    return sq_long_sum(term, x, ratio, y, low, sq_whole(low) + 200000, 1);
}

static sq_long sq_long_product_over(sq_long_body factor, const void *x, sq_long low, sq_long high)
{
    double first = sq_whole(low), last = sq_whole(high);
    sq_long value = sq_of(last - first < 1e7 ? 1 : NAN, low.n);
    for (double k = first; k <= last && value.error < INFINITY; k++) value = sq_mul(value, factor(sq_of(k, low.n), x));
    return value;
}

/* An integral has double precision only. */
static sq_long sq_long_integral(sq_long_body integrand, const void *x, sq_long low, sq_long high, sq_long tolerance)
{
    return (void)integrand, (void)x, (void)high, (void)tolerance, sq_of(NAN, low.n);
}

typedef struct { sq_long_body g; const void *x; int n; } sq_equation;

static double sq_in_doubles(double y, const void *data)
{
    const sq_equation *equation = (const sq_equation *)data;
    sq_long value = equation->g(sq_of(y, equation->n), equation->x);
    return !(value.error < INFINITY) ? NAN : sq_size(value) > value.error ? sq_double(value) : 0;
}

/* Bisection in doubles, secant steps from there, and a change of sign that encloses the result. */
static sq_long sq_long_root(sq_long_body g, const void *x, sq_long low, sq_long high)
{
    int n = low.n;
    sq_equation equation = {g, x, n};
    sq_long y = sq_of(sq_root(sq_in_doubles, &equation, low.error < INFINITY ? sq_double(low) : low.shift * INFINITY,
                              high.error < INFINITY ? sq_double(high) : high.shift * INFINITY), n);
    sq_long old = sq_mul(y, sq_of(1 - 0x1p-50, n));
    for (int pass = 0; pass < 20 && y.error < INFINITY; pass++) {
        sq_long value = g(y, x), slope = sq_div(sq_add(value, -1, g(old, x)), sq_add(y, -1, old));
        sq_long next = sq_add(y, -1, sq_div(value, slope));
        if (!(next.error < sq_size(y) - 40)) break;
        old = y, y = next, y.error = -INFINITY;
    }
    for (int spare = 2; y.digit[0] && spare < n; spare += 1 + n / 4) {
        sq_long step = sq_of(1, n);
        step.shift = y.shift - n + spare;
        if (sq_long_test(sq_mul(g(sq_add(y, -1, step), x), g(sq_add(y, 1, step), x)), sq_of(0, n), 1, 0).digit[0])
            return sq_blurred(y, sq_size(step));
    }
    return sq_of(NAN, n);
}
