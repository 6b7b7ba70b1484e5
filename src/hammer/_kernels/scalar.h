/* The operations of vector.h on one double. Each rounds exactly as a lane of its twin does. */
#ifndef HAMMER_SCALAR_H
#define HAMMER_SCALAR_H

#include <math.h>
#include <stdint.h>
#include <string.h>

/* The compiler may fuse nothing by itself (-ffp-contract=off), or the twins would round differently. */
#if defined(__GNUC__) && (defined(__FMA__) || defined(__aarch64__))
#define HM_FUSED 1
#define hm1_fma __builtin_fma
#else
#define hm1_fma(a, b, c) ((a) * (b) + (c))
#endif

#define hm1_same(x) (x)
#define hm1_where(chosen, yes, no) ((chosen) ? (yes) : (no))
#define hm1_invert(chosen) (!(chosen))
#define hm1_lane(x, k) (x)
#define hm1_whole_lane(number, k) (*(number))
#define hm1_set_lane(x, k, value) (*(x) = (value))

static inline double hm1_max(double a, double b) { return b > a ? b : a; }
static inline double hm1_min(double a, double b) { return b < a ? b : a; }

/* For a positive normal x, the whole number e with 2^e <= x < 2^(e + 1). */
static inline double hm1_exponent(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof x);
    return (double)((int64_t)(bits >> 52) - 1023);
}

/* 2^n for a whole number n between -1022 and 1023. */
static inline double hm1_power_of_two(double n) {
    uint64_t bits;
    n += 4503599627370496.0 + 1023.0;
    memcpy(&bits, &n, sizeof n);
    bits <<= 52;
    memcpy(&n, &bits, sizeof n);
    return n;
}

#endif
