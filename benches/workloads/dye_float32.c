#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    float spread = 0.2f, drift = 0.1f;
    float *old = malloc((size + 2) * sizeof *old), *cur = malloc((size + 2) * sizeof *cur);
    old[0] = cur[0] = old[size + 1] = cur[size + 1] = 1.0f;
    for (long x = 1; x <= size; x++) old[x] = (float)(x * 53 % 97 + 1) / 10.0f;
    for (long t = 1; t <= size; t++) {
        for (long x = 1; x <= size; x++)
            cur[x] = old[x] + spread * (old[x - 1] - 2.0f * old[x] + old[x + 1]) - drift * (old[x] - old[x - 1]);
        float *swap = old; old = cur; cur = swap;
    }
    float total = 0.0f;
    for (long x = 1; x <= size; x++) total += old[x];
    printf("%.17g\n", (double)total);
}
