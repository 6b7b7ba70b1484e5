/* The choice of kernel build: the fastest that the processor runs, and that the model is padded for.
 *
 * Python uses avx512 only after a trial in a process of its own, which a library cannot start. So the library
 * uses it only on the kind of processor on which the exporter trusted it. HAMMER_KERNEL is taken on trust. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"
#include "simulation.h"

#ifdef HM_DISPATCH
#include <cpuid.h>
#endif

hm_advancer hm_advance_baseline, hm_advance_avx2, hm_advance_avx512;
int hm_lanes_baseline(void), hm_lanes_avx2(void), hm_lanes_avx512(void);

unsigned hammer_processor(void) {
    unsigned signature = 0; /* its family, model and stepping */
#ifdef HM_DISPATCH
    unsigned b, c, d;
    __get_cpuid(1, &signature, &b, &c, &d);
#endif
    return signature;
}

hm_advancer *hm_choose_build(const hm_model *model, const char **name, char *message, size_t room) {
    const char *asked = getenv("HAMMER_KERNEL");
    const struct {
        const char *name;
        int runs, trusted;
        int (*lanes)(void);
        hm_advancer *advance;
    } builds[] = {
#ifdef HM_DISPATCH
        {"avx512", hm_has_avx512(), model->facts->processor == hammer_processor(), hm_lanes_avx512,
         hm_advance_avx512},
        {"avx2", hm_has_avx2(), 1, hm_lanes_avx2, hm_advance_avx2},
#endif
        {"baseline", 1, 1, hm_lanes_baseline, hm_advance_baseline},
    };
    for (size_t i = 0; i < sizeof builds / sizeof *builds; i++) {
        int wanted = asked && *asked ? !strcmp(asked, builds[i].name) : builds[i].trusted;
        if (wanted && builds[i].runs && (uint32_t)builds[i].lanes() <= model->facts->lanes) {
            *name = builds[i].name;
            return builds[i].advance;
        }
    }
    if (asked && *asked)
        snprintf(
            message, room,
            "was packed for the %.16s kernel, and HAMMER_KERNEL is \"%.16s\", which is wider or which this "
            "machine cannot run. Unset it.",
            model->texts + model->facts->kernel, asked);
    else
        snprintf(message, room,
                 "was packed for narrower vectors than this library's. Export the case again.");
    return NULL;
}
