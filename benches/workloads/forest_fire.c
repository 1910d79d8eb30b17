#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum { BARE, TREE, FIRE } Land;

static long luck(long t, long y, long x) {
    return (x * 7919 + y * 104729 + t * 1299709 + x * y * 31) % 1009;
}

int main(int argc, char **argv) {
    long size = atol(argv[1]), w = size + 2;
    Land *old = calloc(w * w, sizeof *old), *cur = calloc(w * w, sizeof *cur);
    for (long y = 1; y <= size; y++)
        for (long x = 1; x <= size; x++) old[y * w + x] = luck(0, y, x) < 600 ? TREE : BARE;
    for (long t = 0; t < size; t++) {
        for (long y = 1; y <= size; y++)
            for (long x = 1; x <= size; x++) {
                long k = y * w + x;
                if (old[k] == FIRE) cur[k] = BARE;
                else if (old[k] == TREE) {
                    bool near = old[k - 1] == FIRE || old[k + 1] == FIRE || old[k - w] == FIRE || old[k + w] == FIRE;
                    cur[k] = near || luck(t, y, x) < 5 ? FIRE : TREE;
                } else cur[k] = luck(t, y, x) < 60 ? TREE : BARE;
            }
        Land *swap = old; old = cur; cur = swap;
    }
    long trees = 0;
    for (long k = 0; k < w * w; k++) trees += old[k] == TREE;
    printf("%ld\n", trees);
}
