/* The sum of the totals up to 100 * size that a subset of size weights reaches. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int size = atoi(argv[1]), limit = 100 * size;
    bool *reachable = calloc(limit + 1, sizeof *reachable);
    bool *next = calloc(limit + 1, sizeof *next);
    unsigned long seed = 17;

    reachable[0] = true;
    for (int item = 0; item < size; item++) {
        int weight = seed / 256 % (10 * size) + size;
        memcpy(next, reachable, weight * sizeof *next);
        for (int total = weight; total <= limit; total++)
            next[total] = reachable[total] | reachable[total - weight];
        bool *swap = reachable; reachable = next; next = swap;
        seed = (seed * 1103515245 + 12345) % 2147483648;
    }

    long sum = 0;
    for (int total = 0; total <= limit; total++)
        if (reachable[total]) sum += total;
    printf("%ld\n", sum);
    return 0;
}
