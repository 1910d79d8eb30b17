#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
    long size = atol(argv[1]), seed = 11;
    if (size < 1) return 1;
    char *dna = calloc(size + 1, 1);
    for (long n = 0; n < size; n++) {
        dna[n] = "ACGT"[seed % 4];
        seed = seed * 16807 % 2147483647;
    }
    long *below = calloc(size, sizeof *below), *cur = calloc(size, sizeof *cur);
    for (long i = size - 1; i >= 0; i--) {
        cur[i] = 1;
        for (long j = i + 1; j < size; j++) {
            if (dna[i] == dna[j]) cur[j] = 2 + below[j - 1];
            else cur[j] = below[j] > cur[j - 1] ? below[j] : cur[j - 1];
        }
        long *swap = below; below = cur; cur = swap;
    }
    printf("%ld\n", below[size - 1]);
}
