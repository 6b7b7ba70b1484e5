/* The kernels compute with infinities on purpose, which would end a host that traps floating-point
 * exceptions, as Fortran programs often do. Writing the control word is slow, so it is done only then. */
#ifndef HAMMER_TRAPS_H
#define HAMMER_TRAPS_H

#ifdef __x86_64__
#include <xmmintrin.h>
static inline unsigned hm_mask_traps(void) {
    unsigned before = _mm_getcsr();
    if (~before & _MM_MASK_MASK) _mm_setcsr(before | _MM_MASK_MASK);
    return before;
}
static inline void hm_unmask_traps(unsigned before) {
    if (~before & _MM_MASK_MASK) _mm_setcsr(before);
}
#else
#define hm_mask_traps() 0u
#define hm_unmask_traps(before) ((void)(before))
#endif

#endif
