/* The functions that generated C calls. export copies those that it needs; a blank line ends each. */

/* A huge error where a value has lost digits to underflow. */
static double sq_lost(double value) { return fabs(value) < DBL_MIN ? 1e30 : 0; }

/* A huge error where an argument is so small that a product of a few such may underflow. */
static double sq_slight(double value) { return value != 0 && fabs(value) < 3.5e-39 ? 1e30 : 0; }

static double sq_where(double test, double yes, double no) { return test != 0 ? yes : no; }

/* (exp(u) - 1 - u - ... - u^(k-1)/(k-1)!)/u^k, also at and near u = 0. */
static double sq_exprel(double k, double u)
{
    double value = u != 0 ? expm1(u) / u : 1, factorial = 1;
    for (int n = 1; n < k; n++) {
        value = (value - 1 / factorial) / u;
        factorial *= n + 1;
    }
    if (k == 1 || fabs(u) >= k) return value;
    value = 1;
    for (int n = 4 * (int)k + 22; n > k; n--) value = 1 + value * u / n;
    return value / factorial;
}

/* 1/k - u/(k + 1) + u^2/(k + 2) - ..., which for k = 1 is log(1 + u)/u. */
static double sq_logrel(double k, double u)
{
    double value = u != 0 ? log1p(u) / u : 1;
    for (int n = 1; n < k; n++) value = (1.0 / n - value) / u;
    if (k == 1 || fabs(u) >= 0.5) return value;
    value = 0;
    for (int n = (int)k + 64; n >= k; n--) value = 1.0 / n - value * u;
    return value;
}

/* I_v(x) exp(-|x|): by the expansion for large x, or by the series from its largest term outwards. */
static double sq_scaled_bessel(double v, double x)
{
    long double sum = 1, term = 1, half = x / 2.0L, peak;
    if (v == floor(v) && (v < 0 || x < 0)) return sq_scaled_bessel(fabs(v), fabs(x)) * (x < 0 && fmod(v, 2) ? -1 : 1);
    if (!(x >= 0 && v > -1) || (x > 1e6 && x <= v * v)) return NAN;
    if (x == 0) return v == 0 ? 1 : v > 0 ? 0 : INFINITY;
    if (x > 50 && x > v * v) {
        for (int k = 1; k < 50; k++) sum += term *= ((2 * k - 1.0L) * (2 * k - 1) - 4.0L * v * v) / (8.0L * k * x);
        return (double)(sum / sqrtl(6.283185307179586477L * x));
    }
    peak = fmaxl(0, floorl((sqrtl((long double)v * v + 4 * half * half) - v) / 2));
    for (long double k = peak + 1; term > 1e-20L * sum; k++) sum += term *= half * half / (k * (k + v));
    term = 1;
    for (long double k = peak; k > 0 && term > 1e-20L * sum; k--) sum += term *= k * (k + v) / (half * half);
    return (double)(sum * expl((2 * peak + v) * logl(half) - lgammal(peak + 1) - lgammal(peak + v + 1) - x));
}

/* Where doubles are not enough: n signed digits of 24 bits, the first of weight 2^(24 shift).
   error is log2 of a bound on the absolute error, and is not below INFINITY if nothing is known. */
enum { SQ_DIGITS = 384, SQ_BASE = 1 << 24 };
typedef struct { int n; double shift, error; int digit[SQ_DIGITS]; } sq_long;

static double sq_plus(double a, double b)
{
    return isnan(a) || isnan(b) ? INFINITY : fmax(a, b) + (isfinite(a - b) ? log2(1 + exp2(-fabs(a - b))) : 0);
}

/* Carry, and keep the first n digits that count. */
static sq_long sq_pack(long long *work, int length, double shift, int n, double error)
{
    sq_long r = {n, 0, error, {0}};
    int first = 0;
    for (int i = length - 1; i > 0; i--) {
        long long carry = (work[i] + (work[i] < 0 ? -SQ_BASE / 2 : SQ_BASE / 2)) / SQ_BASE;
        work[i] -= carry * SQ_BASE;
        work[i - 1] += carry;
    }
    while (first < length && !work[first]) first++;
    r.shift = shift - first;
    for (int i = first; i < length; i++) {
        if (i < first + n) r.digit[i - first] = (int)work[i];
        else if (work[i]) return r.error = sq_plus(error, 24 * (shift - i + 1)), r;
    }
    return r;
}

static sq_long sq_of(double x, int n)
{
    long long work[5] = {0};
    double shift = x != 0 && isfinite(x) ? floor(logb(x) / 24) + 1 : 0;
    if (!isfinite(x)) return sq_pack(work, 5, 0, n, INFINITY);
    x = ldexp(x, (int)(-24 * shift));
    for (int i = 1; i < 5; i++) x = x * SQ_BASE - (double)(work[i] = (long long)(x * SQ_BASE));
    return sq_pack(work, 5, shift, n, -INFINITY);
}

/* The value without its shift. */
static double sq_lead(sq_long a)
{
    return a.digit[0] + (a.digit[1] + (a.digit[2] + a.digit[3] / (double)SQ_BASE) / SQ_BASE) / SQ_BASE;
}

static double sq_size(sq_long a) { return log2(fabs(sq_lead(a))) + 24 * a.shift; }

static double sq_double(sq_long a) { return ldexp(sq_lead(a), (int)fmax(-3000, fmin(3000, 24 * a.shift))); }

/* a + times b, for a small whole number of times. */
static sq_long sq_add(sq_long a, int times, sq_long b)
{
    long long work[2 * SQ_DIGITS + 2] = {0};
    double top = fmax(a.digit[0] ? a.shift : b.shift, b.digit[0] ? b.shift : a.shift) + 1;
    double error = sq_plus(a.error, b.error + log2(fabs((double)times)));
    for (int k = 0; k < 2; k++) {
        const sq_long *part = k ? &b : &a;
        if (part->digit[0] && top - part->shift > a.n + 1) error = sq_plus(error, sq_size(*part) + 1);
        else if (part->digit[0])
            for (int i = 0; i < a.n; i++) work[(int)(top - part->shift) + i] += (k ? times : 1) * part->digit[i];
    }
    return sq_pack(work, 2 * a.n + 2, top, a.n, error);
}

static sq_long sq_mul(sq_long a, sq_long b)
{
    long long work[2 * SQ_DIGITS + 2] = {0};
    for (int j = 0; j < a.n; j++)
        for (int i = 0; b.digit[j] && i < a.n; i++) work[i + j + 2] += (long long)a.digit[i] * b.digit[j];
    return sq_pack(work, 2 * a.n + 2, a.shift + b.shift + 2, a.n,
                   sq_plus(a.error + sq_plus(sq_size(b), b.error), b.error + sq_size(a)));
}

/* Newton's method needs a guess with half the digits. Its error does not matter. */
static sq_long sq_guess(sq_long (*function)(sq_long), sq_long x, sq_long rough)
{
    int n = x.n;
    x.n = n / 2 + 1;
    x.error = -INFINITY;
    if (n > 4) rough = function(x);
    rough.n = n;
    rough.error = -INFINITY;
    return rough;
}

static sq_long sq_inverse(sq_long x)
{
    sq_long y = sq_of(x.error < sq_size(x) - 2 ? 1 / sq_lead(x) : NAN, x.n);
    if (!(y.error < INFINITY)) return y;
    y.shift -= x.shift;
    y = sq_guess(sq_inverse, x, y);
    for (int pass = 0; pass < 2; pass++) {
        y.error = -INFINITY;
        y = sq_add(y, 1, sq_mul(y, sq_add(sq_of(1, x.n), -1, sq_mul(x, y))));
    }
    y.error = sq_plus(y.error + 1, sq_size(y) - 24 * (x.n - 2));
    return y;
}

static sq_long sq_div(sq_long a, sq_long b) { return sq_mul(a, sq_inverse(b)); }

/* Halve the argument until the series is short, and square back. */
static sq_long sq_exp(sq_long x)
{
    sq_long total = sq_of(1, x.n), power = total, factorial = total;
    int terms = (int)sqrt(24.0 * x.n) + 2, halvings = (int)fmin(40, fmax(sq_size(x), 0)) + terms;
    if (!(x.error < -2 || x.error < sq_size(x) - 20) || (sq_size(x) > 40 && x.digit[0] > 0)) return sq_of(NAN, x.n);
    if (sq_size(x) > 40) return total = sq_of(0, x.n), total.error = -1e9, total;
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
static sq_long sq_log(sq_long x)
{
    sq_long y = sq_of(x.digit[0] > 0 && x.error < sq_size(x) - 2 ? sq_size(x) * log(2) : NAN, x.n), power;
    if (!(y.error < INFINITY)) return y;
    y = sq_guess(sq_log, x, y);
    power = sq_exp(y);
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

static sq_long sq_abs(sq_long x) { return sq_add(sq_of(0, x.n), x.digit[0] < 0 ? -1 : 1, x); }

static sq_long sq_pow(sq_long x, sq_long power)
{
    sq_long result = sq_of(1, x.n);
    double n = sq_double(power);
    sq_long fraction = sq_add(power, -1, sq_of(floor(n), x.n));
    if (fraction.error == -INFINITY && !fraction.digit[0] && fabs(n) < 1e15) {
        for (long long k = (long long)fabs(n); k; k /= 2, x = sq_mul(x, x))
            if (k % 2) result = sq_mul(result, x);
        return n < 0 ? sq_div(sq_of(1, x.n), result) : result;
    }
    return !x.digit[0] && x.error == -INFINITY && n > 0 ? x : sq_exp(sq_mul(power, sq_log(x)));
}

/* A function that is to be had in double precision only, from its values at x and at x (1 + 1e-9). */
static sq_long sq_through(sq_long x, double value, double moved)
{
    sq_long result = sq_of(x.error <= sq_size(x) - 53 ? value : NAN, x.n);
    result.error = sq_plus(result.error, log2(2e-14 * fabs(value) + 2e-7 * fabs(moved - value) + 5e-324));
    return result;
}

typedef sq_long (*sq_formula)(int, const sq_long *);

/* The formula with each argument moved by about step, with as many digits as it takes, up to most. */
static sq_long sq_settled(sq_formula formula, int count, const double *x, const char *whole, double step, int twist,
                          int most)
{
    sq_long at[count + 1], value = sq_of(NAN, 4);
    double least = 1;
    for (int i = 0; i < count; i++)
        if (x[i] != 0 && isfinite(x[i])) least = fmin(least, fmin(fabs(x[i]), 1 / fabs(x[i])));
    for (int n = 6; n <= most; n *= 2) {
        for (int i = 0; i < count; i++) {
            sq_long shift = sq_of(whole[i] == 'i' ? 0 : step * (3 + twist * i * i + i), n);
            sq_long small = sq_mul(sq_mul(shift, sq_of(least, n)), sq_of(least, n));
            at[i] = x[i] == INFINITY ? sq_div(sq_of(step < 0 ? -1 : 1, n), small)
                  : x[i] == 0 ? small : sq_add(sq_of(x[i], n), -1, sq_mul(shift, sq_of(x[i], n)));
        }
        value = formula(n, at);
        if (value.error <= fmax(sq_size(value) - (n < 48 ? 60 : 41), -1070)) return value;
    }
    return sq_of(NAN, 4);
}

/* The value, or where the formula is 0/0 its limit, from two distances far below one rounding. */
static double sq_value_or_limit(sq_formula formula, int count, const double *x, const char *whole)
{
    sq_long value = sq_settled(formula, count, x, whole, 0, 0, 48), further;
    if (value.error < INFINITY) return sq_double(value);
    for (int side = 1; side >= -1; side -= 2) {
        further = sq_settled(formula, count, x, whole, side * ldexp(1, -176), 0, SQ_DIGITS);
        if (!(further.error < INFINITY)) continue;
        value = sq_settled(formula, count, x, whole, side * ldexp(1, -264), 2, SQ_DIGITS);
        if (!(value.error < INFINITY)) continue;
        value.n = further.n = value.n > further.n ? value.n : further.n;
        if (sq_size(sq_add(value, -1, further)) <= sq_size(value) - 42) return sq_double(value);
        if (fabs(sq_size(value) - sq_size(further)) > 15)
            return sq_size(value) > sq_size(further) ? copysign(INFINITY, value.digit[0]) : 0;
    }
    return NAN;
}
