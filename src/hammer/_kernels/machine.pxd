cdef extern from "machine.h" nogil:
    bint rarely "hm_unlikely"(bint condition)
    void prefetch "hm_prefetch"(const void* address)
    void prefer_huge_pages "hm_prefer_huge_pages"(char* block, size_t size)
    bint has_avx2 "hm_has_avx2"()
    bint has_avx512 "hm_has_avx512"()
    unsigned flush_denormals "hm_flush_denormals"()
    void restore_denormals "hm_restore_denormals"(unsigned before)
    void barrier "hm_barrier"(long long* arrivals, long long target)
