#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { enum { EMPTY, CAR } kind; long waited; } Spot;

static bool moves(const Spot *road, long size, long t, long x) {
    bool red = x % 25 == 0 && t % 10 < 4;
    return road[x].kind == CAR && road[(x + 1) % size].kind != CAR && !red;
}

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    Spot empty = {EMPTY, 0};
    Spot *old = malloc(size * sizeof *old), *cur = malloc(size * sizeof *cur);
    for (long x = 0; x < size; x++) old[x] = (x * x + 3 * x) % 17 < 7 ? (Spot){CAR, 0} : empty;
    for (long t = 0; t < size; t++) {
        for (long x = 0; x < size; x++) {
            long behind = (x + size - 1) % size;
            if (moves(old, size, t, x)) cur[x] = empty;
            else if (old[x].kind == CAR) cur[x] = (Spot){CAR, old[x].waited + 1};
            else if (moves(old, size, t, behind)) cur[x] = old[behind];
            else cur[x] = empty;
        }
        Spot *swap = old; old = cur; cur = swap;
    }
    long total = 0;
    for (long x = 0; x < size; x++)
        if (old[x].kind == CAR) total += old[x].waited;
    printf("%ld\n", total);
}
