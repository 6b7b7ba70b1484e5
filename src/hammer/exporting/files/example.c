/* Runs a packed model to the end of its case, and prints some of its values as CSV.
 *
 *     cc example.c -L. -lhammer -Wl,-rpath,'$ORIGIN' -o example
 *     ./example model.hammer [PATH...]
 *
 * paths.csv lists the paths. With none, it prints the first few heads.
 */
#include <stdio.h>
#include <string.h>

#include "libhammer.h"

enum { MOST = 64, MOST_UNASKED = 4 };

static int run(hammer_simulation *sim, const char **paths, int count) {
    hammer_handle *handles[MOST];
    int status;
    for (int i = 0; i < count; i++)
        if ((status = hammer_find(sim, paths[i], &handles[i]))) return status;

    printf("time (s)");
    for (int i = 0; i < count; i++) printf(",%s (%s)", paths[i], hammer_unit(handles[i]));
    for (;;) {
        printf("\n%.12g", hammer_time(sim));
        for (int i = 0; i < count; i++) {
            double value;
            if ((status = hammer_get(handles[i], &value))) return status;
            printf(",%.17g", value);
        }
        if (hammer_time(sim) >= hammer_duration(sim) * (1 - 1e-12)) return HAMMER_OK;
        /* Here a host would call hammer_set. For a step of its own length, it would call hammer_advance_by.
         */
        if ((status = hammer_step(sim))) return status;
    }
}

int main(int argc, char **argv) {
    hammer_simulation *sim;
    char message[512];
    const char *paths[MOST], *path;
    int count = 0;
    if (argc - 2 > MOST) return fprintf(stderr, "Give at most %d paths.\n", MOST), 2;
    if (hammer_open(argc > 1 ? argv[1] : "model.hammer", &sim, message, sizeof message))
        return fprintf(stderr, "%s\n", message), 2;

    for (int i = 2; i < argc; i++) paths[count++] = argv[i];
    for (size_t i = 0; argc <= 2 && count < MOST_UNASKED && (path = hammer_path(sim, i)); i++)
        if (!strcmp(strrchr(path, '.'), ".head")) paths[count++] = path;

    int status = run(sim, paths, count);
    printf("\n");
    if (status) fprintf(stderr, "%s\n", hammer_message(sim));
    hammer_close(sim);
    return status != HAMMER_OK;
}
