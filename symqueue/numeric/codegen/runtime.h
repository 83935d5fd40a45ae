/* The functions of doubles that generated C calls. export copies those that it needs; a blank line ends each. */

/* A huge error unless the size of the value is between 2^-span and 2^span. */
static double sq_lost(double value, int span)
{
    return fabs(value) > ldexp(1, -span) && fabs(value) < ldexp(1, span) ? 0 : 1e300;
}

/* The same check, which 0 passes. */
static double sq_outside(double value, int span) { return value == 0 ? 0 : sq_lost(value, span); }

/* A huge error where rounding could have moved a value across a step. */
static double sq_near(double gap, double error) { return fabs(gap) >= 2.3e-16 * error ? 0 : 1e300; }

static double sq_where(double test, double yes, double no) { return test != 0 ? yes : no; }

static double sq_xlogy(double x, double y) { return x == 0 ? 0 : x * log(y); }

/* A product over a product, with exponents kept apart so that nothing underflows or overflows on the way. */
static double sq_scaled_product(int above, int below, const double *x)
{
    double value = 1;
    int shift = 0, k = 0;
    for (int n = 0; n < above; n++) value *= frexp(x[n], &k), shift += k;
    for (int n = 0; n < below; n++) value /= frexp(x[above + n], &k), shift -= k;
    return ldexp(value, shift);
}

/* (exp(u) - 1)/u, also at and near u = 0. */
static double sq_exprel(double u) { return u != 0 ? expm1(u) / u : 1; }

/* log(1 + u)/u, also at and near u = 0. */
static double sq_logrel(double u) { return u != 0 ? log1p(u) / u : 1; }

/* (exp(u) - 1 - u - ... - u^(k-1)/(k-1)!)/u^k, also at and near u = 0. */
static double sq_exprel_n(int k, double u)
{
    double value = fabs(u) < k ? 1 : expm1(u) / u;
    for (int n = 1; fabs(u) >= k && n < k; n++) value = (value - 1) * (n + 1) / u;
    for (int n = 4 * k + 22; fabs(u) < k && n > k; n--) value = 1 + value * u / n;
    return value / tgamma(k + 1);
}

/* 1/k - u/(k + 1) + u^2/(k + 2) - ... */
static double sq_logrel_n(int k, double u)
{
    double value = fabs(u) < 0.5 ? 0 : log1p(u) / u;
    for (int n = 1; fabs(u) >= 0.5 && n < k; n++) value = (1.0 / n - value) / u;
    for (int n = k + 64; fabs(u) < 0.5 && n >= k; n--) value = 1.0 / n - value * u;
    return value;
}

/* I_v(x) exp(-|x|): by the power series, or by Debye's uniform expansion (DLMF 10.41) if v or x is large. */
static double sq_scaled_bessel(double v, double x)
{
    double r = hypot(v, x), sum = 1, term = 1, c[46] = {1};
    if (v == floor(v) && (v < 0 || x < 0)) return sq_scaled_bessel(fabs(v), fabs(x)) * (x < 0 && fmod(v, 2) ? -1 : 1);
    if (!(x >= 0 && v > -1 && r < INFINITY)) return NAN;
    if (r < 50 || x == 0) {
        for (int k = 1; term > 1e-18 * sum; k++) sum += term *= x * x / (4 * k * (k + v));
        return sum * exp(-x) * pow(x / 2, v) / tgamma(v + 1);
    }
    for (int k = 1; k < 15; k++) { /* c holds the coefficients of the polynomial U_k */
        double value = 0;
        for (int m = 3 * k - 3; m >= k - 1; m -= 2) {
            c[m + 3] -= c[m] * (m / 2.0 + 5.0 / (8 * (m + 3)));
            c[m + 1] += c[m] * (m / 2.0 + 1.0 / (8 * (m + 1)));
            c[m] = 0;
        }
        for (int m = 3 * k; m >= k; m -= 2) value = value * (v / r) * (v / r) + c[m];
        sum += value * (term /= r);
    }
    return sum * exp(v * (v / (r + x) - asinh(v / x))) / sqrt(6.283185307179586 * r);
}

/* The regularised incomplete gamma function P(a, x) by its series, or Q(a, x) by Legendre's continued fraction. */
static double sq_gamma_share(double a, double x, int upper)
{
    int far = x > a + 1, depth = 400 + (int)(12 * sqrt(fmin(a, 1e12)));
    double value = 0, front = exp(a * log(x) - x - lgamma(a));
    if (!(a > 0 && a < 1e12 && x >= 0)) return NAN;
    for (int n = depth; n > 0; n--) value = far ? n * (n - a) / (x + 2 * n + 1 - a - value) : (value + 1) * x / (a + n);
    value = far ? front / (x + 1 - a - value) : front * (value + 1) / a;
    return far == upper ? value : value < 0.99 ? 1 - value : NAN;
}

static double sq_gamma_p(double a, double x) { return sq_gamma_share(a, x, 0); }

static double sq_gamma_q(double a, double x) { return sq_gamma_share(a, x, 1); }

/* A term, integrand or equation: a function of its variable, and of the other values that it reads. */
typedef double (*sq_body)(double, const void *);

/* term(low) + ... + term(high), which is 0 if high < low. */
static double sq_total(sq_body term, const void *x, double low, double high)
{
    double value = 0;
    if (low != floor(low) || high != floor(high) || !(high - low < 1e7 && fabs(low) < 1e15)) return NAN;
    for (double k = low; k <= high; k++) value += term(k, x);
    return value;
}

/* factor(low) ... factor(high), which is 1 if high < low, and nan after an underflow. */
static double sq_product_over(sq_body factor, const void *x, double low, double high)
{
    double value = 1;
    if (low != floor(low) || high != floor(high) || !(high - low < 1e7 && fabs(low) < 1e15)) return NAN;
    for (double k = low; k <= high; k++)
        if (sq_outside(value *= factor(k, x), 900) != 0) return NAN;
    return value;
}

/* term(low) + term(low + 1) + ..., until eight terms in a row are falling and leave a negligible tail. */
static double sq_series(sq_body term, const void *x, double low)
{
    double value = 0, last = 0;
    for (int n = 0, quiet = 0; n < 200000 && low == floor(low) && fabs(value) < 1e290; n++) {
        double next = term(low + n, x), size = fabs(next);
        value += next;
        quiet = value != 0 && size * 1e20 <= fabs(value) * (1 - size / (last + 1e-320)) ? quiet + 1 : 0;
        if (quiet >= 8) return value;
        last = size;
    }
    return NAN;
}

/* Double-exponential quadrature, refined until three levels in a row agree; or else nan. */
static double sq_integral(sq_body integrand, const void *x, double low, double high, double tolerance)
{
    double value = 0, size = 0, width = high - low, pi = 3.141592653589793;
    if (!(width > 0)) return width < 0 ? -sq_integral(integrand, x, high, low, tolerance) : width;
    for (int level = 0, agreed = 0; level < 11; level++) {
        double old = value, h = ldexp(0.5, -level), edge = 0;
        value /= 2, size /= 2;
        for (double t = level ? h - 5 : -5; t <= 5; t += level ? 2 * h : h) {
            double u = exp(pi * sinh(t)), at = u < 1 ? low + width * (u / (1 + u)) : high - width / (1 + u), term;
            if (isinf(width)) at = isinf(high) ? low + sqrt(u) : high - sqrt(u);
            term = integrand(at, x) * (isinf(width) ? sqrt(u) / 2 : width * (u / (1 + u) / (1 + u))) * pi * cosh(t) * h;
            if (!isfinite(term) && !(1e-8 < u && u < 1e4)) term = 0; /* as inf * 0, far out in a tail */
            value += term, size += fabs(term), edge += fabs(t) == 5 ? fabs(term) : 0;
        }
        if (!(edge <= 1e-3 * tolerance * size)) break;
        agreed = size > 0 && fabs(value - old) <= tolerance * size ? agreed + 1 : 0;
        if (level >= 5 && agreed >= 2) return value;
    }
    return NAN;
}

/* The point between from and to at which g changes sign, by bisection; nan if there is none, or several show. */
static double sq_root(sq_body g, const void *x, double from, double to)
{
    double low = from, high = to, a = 0, b = 0, centre = isfinite(from) ? from : isfinite(to) ? to : 0, middle;
    for (double reach = isfinite(to - from) ? 1e300 : 1; !((a < 0 && b > 0) || (a > 0 && b < 0)); reach *= 16) {
        if (reach > 1e300 || isnan(a + b) || !(from < to)) return NAN;
        low = fmax(from, centre - reach), high = fmin(to, centre + reach);
        if (!isfinite(a = g(low, x))) a = g(low += 1e-9 * (high - low), x);
        if (!isfinite(b = g(high, x))) b = g(high -= 1e-9 * (high - low), x);
    }
    a = a > 0 ? 1 : -1;
    for (int n = 1, crossed = 0; n < 32; n++) {
        int beyond = g(low + (high - low) * n / 32, x) * a < 0;
        if (crossed && !beyond) return NAN;
        crossed = beyond;
    }
    while (middle = low / 2 + high / 2, low < middle && middle < high) {
        if (isnan(b = g(middle, x) * a)) return NAN;
        if (b >= 0) low = middle;
        if (b <= 0) high = middle;
    }
    return fabs(g(middle, x)) <= 0.01 * fabs(g(middle * (1 - 1e-7), x)) ? middle : NAN;
}

/* The error of a root, from that of its equation at a relative distance of 1e-7. */
static double sq_beside(sq_body bound, const void *x, double y) { return 1e-7 * bound(y * (1 - 1e-7), x); }

static double sq_at(sq_body function, const void *x, double at) { return function(at, x); }
