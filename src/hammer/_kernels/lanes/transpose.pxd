# Between the records that Python packed and their twins in lanes. Each word of a record, a `real` or a
# `whole`, is one lane of a vector of its twin, so nothing here needs to know a field.

from libc.stdlib cimport calloc
from libc.string cimport memcpy

from hammer._kernels.lanes.real cimport WIDTH
from hammer._kernels.machine cimport prefer_huge_pages


cdef enum Direction:
    INTO_LANE
    OUT_OF_LANE

cdef struct Arena:
    # Zeroed memory, handed out in whole cache lines. Until `open_arena`, `take` only adds up the sizes.
    void* block
    char* first
    size_t used


cdef inline void* take(Arena* arena, size_t size) noexcept nogil:
    cdef size_t offset = arena.used
    arena.used += (size + 63) // 64 * 64
    return arena.first + offset if arena.first != NULL else NULL


cdef inline bint open_arena(Arena* arena) noexcept nogil:
    arena.block = calloc(arena.used + 64, 1)
    if arena.block != NULL:
        prefer_huge_pages(<char*>arena.block, arena.used)
        arena.first = <char*>arena.block + (64 - <size_t>arena.block % 64)
    arena.used = 0
    return arena.block != NULL


cdef inline void transpose(Direction direction, void* twin, int k, void* record, size_t size) noexcept nogil:
    # `size` is that of the record, or of an array of them.
    cdef char* word = <char*>twin + 8 * k
    cdef size_t i
    for i in range(size // 8):
        if direction == INTO_LANE:
            memcpy(word + 8 * WIDTH * i, <char*>record + 8 * i, 8)
        else:
            memcpy(<char*>record + 8 * i, word + 8 * WIDTH * i, 8)


cdef inline double* in_lane(void* twin, int k, void* record, double* address) noexcept nogil:
    # Where a word of a record, or of an array of them, is in its twin.
    return <double*>twin + WIDTH * (address - <double*>record) + k
