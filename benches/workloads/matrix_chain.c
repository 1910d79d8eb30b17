/* The fewest multiplications for the product of a chain of size matrices. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    long *side = malloc((n + 1) * sizeof *side), (*cost)[n] = calloc(n, sizeof *cost);

    unsigned long seed = 8;
    for (int k = 0; k <= n; k++) {
        side[k] = seed / 65536 % 90 + 10;
        seed = (seed * 1103515245 + 12345) % 2147483648;
    }

    for (int i = n - 2; i >= 0; i--)
        for (int j = i + 1; j < n; j++) {
            long best = LONG_MAX;
            for (int k = i; k < j; k++) {
                long split = cost[i][k] + cost[k + 1][j] + side[i] * side[k + 1] * side[j + 1];
                if (split < best) best = split;
            }
            cost[i][j] = best;
        }
    printf("%ld\n", cost[0][n - 1]);
    return 0;
}
