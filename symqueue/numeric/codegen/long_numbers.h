/* Numbers of any length with an error bound, and limits. export copies what it needs; a blank line ends each part. */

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
    if (!isfinite(x)) return sq_pack(work, 5, isinf(x) ? 5 + copysign(1, x) : 5, n, INFINITY); /* shift is the sign */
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

static sq_long sq_blurred(sq_long x, double error) { return x.error = sq_plus(x.error, error), x; }

/* A whole number from its pieces of 48 bits, the least first. */
static sq_long sq_long_whole(int count, const double *piece, int n)
{
    sq_long value = sq_of(0, n);
    while (count--) value = sq_add(sq_mul(value, sq_of(0x1p48, n)), 1, sq_of(piece[count], n));
    return value;
}

typedef sq_long (*sq_formula)(int, const sq_long *);

/* The formula at a relative distance of about step, with as many digits as it takes, up to most. On sides 0 and 1,
   each 0 moves up and z = 1 moves down. */
static sq_long sq_settled(sq_formula formula, int count, const double *x, const char *kinds, double step, int side,
                          int twist, int most)
{
    sq_long at[count + 1], value;
    double least = 1;
    for (int i = 0; i < count; i++)
        if (x[i] != 0 && isfinite(x[i])) least = fmin(least, fmin(fabs(x[i]), 1 / fabs(x[i])));
    for (int n = 6; n <= most; n *= 2) {
        for (int i = 0; i < count; i++) {
            int edge = x[i] == 0 || (kinds[i] == 'z' && x[i] == 1);
            sq_long shift = sq_of(step * sqrt(2 + 3 * i + twist * (1 + i * i)), n);
            sq_long small = sq_mul(sq_mul(shift, sq_of(least, n)), sq_of(least, n)), given = sq_of(x[i], n);
            at[i] = x[i] == INFINITY ? sq_div(sq_of(1, n), small)
                  : kinds[i] == 'i' ? given
                  : x[i] == 0 ? sq_add(given, side > 1 ? -1 : 1, small)
                  : sq_add(given, (edge ? side < 2 : side == 1) ? -1 : 1, sq_mul(shift, given));
        }
        value = formula(n, at);
        if (value.error <= fmax(sq_size(value) - (n < 48 ? 60 : 41), -1080)) return value;
    }
    return sq_of(NAN, 4);
}

static int sq_agree(sq_long a, sq_long b)
{
    a.n = b.n = a.n > b.n ? a.n : b.n;
    return sq_size(sq_add(a, -1, b)) <= sq_size(a) - 42;
}

/* The value; or where the formula is 0/0 its limit, from two distances far below one rounding on each side. The sides
   must agree; at a pole where they differ in sign, the positive one is taken. */
static double sq_value_or_limit(sq_formula formula, int count, const double *x, const char *kinds)
{
    sq_long near, far;
    double found = NAN, limit;
    for (int i = 0; i < count; i++)
        if (!(x[i] > -INFINITY)) return NAN;
    if ((near = sq_settled(formula, count, x, kinds, 0, 0, 0, 48)).error < INFINITY) return sq_double(near);
    for (int side = 0; side < (isnan(found) ? 3 : 2); side++) {
        if (!((far = sq_settled(formula, count, x, kinds, 0x1p-176, side, 0, SQ_DIGITS)).error < INFINITY)) continue;
        if (!((near = sq_settled(formula, count, x, kinds, 0x1p-264, side, 1, SQ_DIGITS)).error < INFINITY)) continue;
        if (sq_agree(near, far)) limit = sq_double(near);
        else if (!(fabs(sq_size(near) - sq_size(far)) > 15)) return NAN;
        else limit = sq_size(near) > sq_size(far) ? copysign(INFINITY, near.digit[0]) : 0;
        if (!isnan(found) && !(isinf(found) ? isinf(limit) != 0 : fabs(limit - found) <= 3e-13 * fabs(found))) return NAN;
        found = fmax(found, limit);
    }
    return found;
}
