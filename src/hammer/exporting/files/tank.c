/* Couples a surge tank of the host's own to a junction, through a port, and prints its level as CSV.
 *
 *     cc tank.c -L. -lhammer -Wl,-rpath,'$ORIGIN' -o tank
 *     ./tank model.hammer JUNCTION AREA
 *
 * Only pipes may meet at the junction. The port takes the place of its demand, so the tank keeps passing on
 * the steady one. The area is in square metres.
 */
#include <stdio.h>
#include <stdlib.h>

#include "libhammer.h"

static int run(hammer_simulation *sim, const char *junction, double area) {
    hammer_port *port;
    hammer_port_state pipes;
    int status;
    if ((status = hammer_find_port(sim, junction, &port)) || (status = hammer_port_read(port, &pipes)))
        return status;

    double level = pipes.head, demand = pipes.flow, inflow = 0;
    double rise = 0.5 * hammer_time_step(sim) / area; /* the trapezoidal rule */
    printf("time (s),level (m),inflow (m3/s)\n0,%.17g,0\n", level);
    while (hammer_time(sim) < hammer_duration(sim) * (1 - 1e-12)) {
        if ((status = hammer_port_read(port, &pipes))) return status;
        /* The pipes give level = c - b (demand + inflow), and the tank level = coasting + rise inflow. */
        double coasting = level + rise * inflow;
        inflow = (pipes.c - pipes.b * demand - coasting) / (pipes.b + rise);
        level = coasting + rise * inflow;
        if ((status = hammer_port_set_head(port, level)) || (status = hammer_step(sim))) return status;
        printf("%.12g,%.17g,%.17g\n", hammer_time(sim), level, inflow);
    }
    return HAMMER_OK;
}

int main(int argc, char **argv) {
    hammer_simulation *sim;
    char message[512];
    if (argc != 4 || !(atof(argv[3]) > 0)) return fprintf(stderr, "Usage: tank MODEL JUNCTION AREA\n"), 2;
    if (hammer_open(argv[1], &sim, message, sizeof message)) return fprintf(stderr, "%s\n", message), 2;
    int status = run(sim, argv[2], atof(argv[3]));
    if (status) fprintf(stderr, "%s\n", hammer_message(sim));
    hammer_close(sim);
    return status != HAMMER_OK;
}
