/* A vector of doubles as wide as the instruction set allows, and the few operations on it
   that C's operators do not give. Compilers without vector extensions get one lane. */
#ifndef HAMMER_VECTOR_H
#define HAMMER_VECTOR_H

#include "scalar.h"
#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__) && defined(__GNUC__)
#include <arm_neon.h>
#endif

#ifndef HM_LANES
#if !defined(__GNUC__)
#define HM_LANES 1
#elif defined(__AVX512F__)
#define HM_LANES 8
#elif defined(__AVX__)
#define HM_LANES 4
#else
#define HM_LANES 2
#endif
#endif

/* With only 16 vector registers, a loop that works far ahead spills them. */
#if HM_LANES == 8 || defined(__aarch64__)
#define HM_AMPLE_REGISTERS 1
#else
#define HM_AMPLE_REGISTERS 0
#endif

/* The processor's own name for an operation on a whole vector, where there is one. */
#if HM_LANES == 8 && defined(__AVX512F__)
#define HM_X86(operation) _mm512_##operation##_pd
#define HM_MASK_REGISTERS 1
#elif HM_LANES == 4 && defined(__AVX__)
#define HM_X86(operation) _mm256_##operation##_pd
#elif HM_LANES == 2 && defined(__SSE2__)
#define HM_X86(operation) _mm_##operation##_pd
#endif

/* A mask is what a comparison gives. A whole number takes the room of a vector, so that a struct
   of vectors is its scalar twin with every word widened: see lanes/transpose.pxd. */
#if HM_LANES == 1
typedef double hm_vec, hm_unaligned;
typedef uint64_t hm_bits;
typedef int hm_mask;
typedef long long hm_whole;
#define HM_LANE(v, k) (v)
#else
typedef double hm_vec __attribute__((vector_size(8 * HM_LANES), aligned(8 * HM_LANES)));
typedef double hm_unaligned __attribute__((vector_size(8 * HM_LANES), aligned(8)));
typedef uint64_t hm_bits __attribute__((vector_size(8 * HM_LANES)));
typedef __typeof__((hm_vec){0} < (hm_vec){0}) hm_mask;
typedef long long hm_whole __attribute__((aligned(8 * HM_LANES)));
#define HM_LANE(v, k) (v)[k]
#endif
#define HM_EACH_LANE for (int k = 0; k < HM_LANES; k++)

/* A double in every lane; a vector stays as it is. */
#define hm_splat(x) ((x) - (hm_vec){0})

/* Unlike memcpy, a store of doubles tells the compiler that no pointer or index has changed. */
static inline hm_vec hm_load(const double *from) { return *(const hm_unaligned *)from; }
static inline void hm_store(double *to, hm_vec v) { *(hm_unaligned *)to = v; }
static inline double hm_lane(hm_vec v, int k) { return HM_LANE(v, k); }
static inline void hm_set_lane(hm_vec *v, int k, double x) { HM_LANE(*v, k) = x; }

static inline hm_bits hm_to_bits(hm_vec v) { hm_bits b; memcpy(&b, &v, sizeof b); return b; }
static inline hm_vec hm_from_bits(hm_bits b) { hm_vec v; memcpy(&v, &b, sizeof v); return v; }
static inline hm_vec hm_abs(hm_vec v) { return hm_from_bits(hm_to_bits(v) & 0x7fffffffffffffffULL); }

/* Masks: choose lane by lane, turn a choice round, and ask whether any lane is chosen. */
#if HM_LANES == 1
#define hm_select hm1_where
#define hm_invert hm1_invert
#define hm_any hm1_same
#else
static inline hm_vec hm_select(hm_mask chosen, hm_vec yes, hm_vec no) {
#if HM_LANES == 4 && defined(__AVX__)
    return _mm256_blendv_pd(no, yes, (hm_vec)chosen);
#else
    return (hm_vec)(((hm_mask)yes & chosen) | ((hm_mask)no & ~chosen));
#endif
}
#define hm_invert(chosen) (~(chosen))
static inline int hm_any(hm_mask chosen) {
#if defined(HM_MASK_REGISTERS)
    return _mm512_test_epi64_mask((__m512i)chosen, (__m512i)chosen) != 0;
#elif defined(HM_X86)
    return HM_X86(movemask)((hm_vec)chosen) != 0;
#else
    int64_t any = 0;
    HM_EACH_LANE any |= chosen[k];
    return any != 0;
#endif
}
#endif
#define hm_where(chosen, yes, no) hm_select(chosen, hm_splat(yes), hm_splat(no))

/* The same with the comparison built in, for the loops over cells, where each instruction counts. */
#if defined(HM_MASK_REGISTERS)
#define HM_LESS(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define hm_where_less(a, b, yes, no) _mm512_mask_blend_pd(HM_LESS(a, b), no, yes)
#define hm_any_less(a, b) (HM_LESS(a, b) != 0)
#define hm_any_outside(v, low, high) (!_kortestz_mask8_u8(HM_LESS(v, low), HM_LESS(high, v)))
#else
#define hm_where_less(a, b, yes, no) hm_select((a) < (b), yes, no)
#define hm_any_less(a, b) hm_any((a) < (b))
#define hm_any_outside(v, low, high) hm_any(((v) < (low)) | ((high) < (v)))
#endif

/* If either is NaN, the larger and the smaller of a and b are both a. */
#if defined(HM_X86)
#define hm_max(a, b) HM_X86(max)(hm_splat(b), hm_splat(a))
#define hm_min(a, b) HM_X86(min)(hm_splat(b), hm_splat(a))
#define hm_sqrt HM_X86(sqrt)
#else
static inline hm_vec hm_larger(hm_vec a, hm_vec b) { return hm_select(b > a, b, a); }
static inline hm_vec hm_smaller(hm_vec a, hm_vec b) { return hm_select(b < a, b, a); }
#define hm_max(a, b) hm_larger(hm_splat(a), hm_splat(b))
#define hm_min(a, b) hm_smaller(hm_splat(a), hm_splat(b))
static inline hm_vec hm_sqrt(hm_vec v) {
    HM_EACH_LANE HM_LANE(v, k) = sqrt(HM_LANE(v, k));
    return v;
}
#endif

/* a * b + c, with one rounding if the processor can. */
static inline hm_vec hm_multiply_add(hm_vec a, hm_vec b, hm_vec c) {
#if !defined(HM_FUSED)
    return a * b + c;
#elif defined(HM_X86)
    return HM_X86(fmadd)(a, b, c);
#elif HM_LANES == 2
    return (hm_vec)vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
#else
    HM_EACH_LANE HM_LANE(c, k) = hm1_fma(HM_LANE(a, k), HM_LANE(b, k), HM_LANE(c, k));
    return c;
#endif
}
#define hm_fma(a, b, c) hm_multiply_add(hm_splat(a), hm_splat(b), hm_splat(c))

/* Each lane's neighbour on the left: the last of `before`, then all but the last of `v`. */
#if HM_LANES == 8
#define HM_LEFT 7, 8, 9, 10, 11, 12, 13, 14
#elif HM_LANES == 4
#define HM_LEFT 3, 4, 5, 6
#else
#define HM_LEFT 1, 2
#endif
#if HM_LANES == 1
#define hm_shift(before, v) (before)
#elif defined(__clang__)
#define hm_shift(before, v) __builtin_shufflevector(before, v, HM_LEFT)
#else
#define hm_shift(before, v) __builtin_shuffle(before, v, (hm_bits){HM_LEFT})
#endif

/* The values at the indices that the lanes of a whole number hold. They are read one by one,
   since the gather instructions of many processors are slower. */
static inline long long hm_whole_lane(const hm_whole *number, int k) {
    long long found;
    memcpy(&found, (const char *)number + 8 * k, 8);
    return found;
}
static inline hm_vec hm_gather(const double *values, const hm_whole *indices) {
#define HM_AT(k) values[hm_whole_lane(indices, k)]
#if HM_LANES == 8
    return (hm_vec){HM_AT(0), HM_AT(1), HM_AT(2), HM_AT(3), HM_AT(4), HM_AT(5), HM_AT(6), HM_AT(7)};
#elif HM_LANES == 4
    return (hm_vec){HM_AT(0), HM_AT(1), HM_AT(2), HM_AT(3)};
#elif HM_LANES == 2
    return (hm_vec){HM_AT(0), HM_AT(1)};
#else
    return HM_AT(0);
#endif
}
static inline void hm_scatter(double *values, const hm_whole *indices, hm_vec v) {
    HM_EACH_LANE values[hm_whole_lane(indices, k)] = HM_LANE(v, k);
}

/* The same value, but the compiler no longer knows that. It then recomputes what a rare branch
   needs, instead of spending the hot path's instructions on keeping copies. */
static inline hm_vec hm_afresh(hm_vec v) {
#if defined(HM_X86)
    __asm__("" : "+v"(v));
#endif
    return v;
}

/* For a positive normal v, the whole number e with 2^e <= v < 2^(e + 1). */
static inline hm_vec hm_exponent(hm_vec v) {
    return hm_from_bits((hm_to_bits(v) >> 52) | 0x4330000000000000ULL) - (4503599627370496.0 + 1023.0);
}
/* 2^n for a whole number n between -1022 and 1023. */
static inline hm_vec hm_power_of_two(hm_vec n) {
    return hm_from_bits(hm_to_bits(n + (4503599627370496.0 + 1023.0)) << 52);
}

#endif
