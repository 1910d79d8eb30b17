#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { bool ok; long value; } Maybe;

static Maybe better(Maybe a, Maybe b) {
    if (!a.ok) return b;
    if (!b.ok) return a;
    return a.value < b.value ? a : b;
}

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    Maybe none = {false, 0};
    Maybe *old = malloc(size * sizeof *old), *cur = malloc(size * sizeof *cur);
    for (long col = 0; col < size; col++) old[col] = (Maybe){true, 0};
    for (long row = 1; row <= size; row++) {
        for (long col = 0; col < size; col++) {
            long speed = (row * row * 3 + col * 7 + row * col) % 13;
            Maybe left = col > 0 ? old[col - 1] : none;
            Maybe right = col < size - 1 ? old[col + 1] : none;
            Maybe best = better(better(left, old[col]), right);
            cur[col] = speed != 0 && best.ok ? (Maybe){true, 600 / speed + best.value} : none;
        }
        Maybe *swap = old; old = cur; cur = swap;
    }
    long total = 0;
    for (long col = 0; col < size; col++)
        if (old[col].ok) total += old[col].value;
    printf("%ld\n", total);
}
