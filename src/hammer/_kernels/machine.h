/* What the time loop needs from the processor: its features, its memory, denormal control and a barrier. */
#ifndef HAMMER_MACHINE_H
#define HAMMER_MACHINE_H

#include <stddef.h>

#if defined(__GNUC__)
#define hm_unlikely(x) __builtin_expect(!!(x), 0)
#define hm_prefetch(address) __builtin_prefetch(address)
#define hm_atomic_add(counter) __atomic_add_fetch(counter, 1, __ATOMIC_ACQ_REL)
#define hm_atomic_read(counter) __atomic_load_n(counter, __ATOMIC_ACQUIRE)
#else
#include <intrin.h>
#define hm_unlikely(x) (x)
#define hm_prefetch(address) ((void)0)
#define hm_atomic_add(counter) _InterlockedIncrement64(counter)
#define hm_atomic_read(counter) _InterlockedOr64(counter, 0)
#endif

#if defined(_WIN32)
__declspec(dllimport) int __stdcall SwitchToThread(void);
#define hm_yield SwitchToThread
#else
#include <sched.h>
#define hm_yield sched_yield
#endif

/* A step runs through megabytes, and with small pages it would wait on their addresses. */
#if defined(__linux__)
#include <sys/mman.h>
#endif
static inline void hm_prefer_huge_pages(char *block, size_t size) {
#if defined(MADV_HUGEPAGE)
    size_t skipped = -(size_t)block % 4096;
    if (size > 4000000) madvise(block + skipped, size - skipped, MADV_HUGEPAGE);
#endif
}

#if defined(__x86_64__) && defined(__GNUC__)
#define hm_has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define hm_has_avx512() \
    (hm_has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && \
     __builtin_cpu_supports("avx512vl"))
#else
#define hm_has_avx2() 0
#define hm_has_avx512() 0
#endif

/* Decaying friction memories reach denormals, which x86 computes a hundred times slower. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
static inline unsigned hm_flush_denormals(void) {
    unsigned before = _mm_getcsr();
    _mm_setcsr(before | 0x8040);
    return before;
}
#define hm_restore_denormals(before) _mm_setcsr(before)
#define hm_pause _mm_pause
#else
#define hm_flush_denormals() 0u
#define hm_restore_denormals(before) ((void)(before))
#define hm_pause() ((void)0)
#endif

/* Count this thread in, then wait until `target` arrivals have been counted. */
static inline void hm_barrier(long long *arrivals, long long target) {
    hm_atomic_add(arrivals);
    for (unsigned spins = 0; hm_atomic_read(arrivals) < target; spins++) {
        if (spins < 2000) hm_pause(); else hm_yield();
    }
}

#endif
