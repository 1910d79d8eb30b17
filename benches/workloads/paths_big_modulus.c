#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    const long prime = 1000000000000000003;
    long *across = malloc((size + 1) * sizeof *across), *paths = malloc((size + 1) * sizeof *paths);
    across[0] = 987654321;
    for (long j = 1; j <= size; j++) across[j] = (__int128)across[j - 1] * 314159265358979323 % prime;
    for (long j = 0; j <= size; j++) paths[j] = 1;
    long down = 123456789;
    for (long i = 1; i <= size; i++) {
        down = (__int128)down * 998244353998244353 % prime;
        for (long j = 1; j <= size; j++)
            paths[j] = ((__int128)across[j] * paths[j] + (__int128)down * paths[j - 1]) % prime;
    }
    printf("%ld\n", paths[size]);
}
