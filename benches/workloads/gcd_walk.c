#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long gcd(long a, long b) { return b == 0 ? a : gcd(b, a % b); }
static long digit_sum(long n) { return n < 10 ? n : n % 10 + digit_sum(n / 10); }

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    long *best = calloc(size + 1, sizeof *best);
    for (long i = 1; i <= size; i++)
        for (long j = 1; j <= size; j++) {
            long prize = gcd(i, j) % 50 + digit_sum(i * j);
            best[j] = prize + (best[j] > best[j - 1] ? best[j] : best[j - 1]);
        }
    printf("%ld\n", best[size]);
}
