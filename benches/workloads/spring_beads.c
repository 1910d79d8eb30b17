#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double height, velocity; } Bead;

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    double dt = 0.1;
    Bead *old = calloc(size + 2, sizeof *old), *cur = calloc(size + 2, sizeof *cur);
    for (long x = 1; x <= size; x++) old[x].height = (x * 37 % 19) / 19.0;
    for (long t = 1; t <= size; t++) {
        for (long x = 1; x <= size; x++) {
            double force = old[x - 1].height - 2.0 * old[x].height + old[x + 1].height;
            double v = old[x].velocity + dt * force;
            cur[x] = (Bead){old[x].height + dt * v, v};
        }
        Bead *swap = old; old = cur; cur = swap;
    }
    double energy = 0.0;
    for (long x = 0; x <= size; x++) energy += 0.5 * old[x].velocity * old[x].velocity;
    printf("%.17g\n", energy);
}
