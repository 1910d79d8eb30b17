/* The sum of the lengths of the longest increasing subsequences that end at each
   of size numbers, by the quadratic recurrence. */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    int *a = malloc(n * sizeof *a), *ending = malloc(n * sizeof *ending);
    unsigned long seed = 63;
    long sum = 0;

    for (int i = 0; i < n; i++) {
        a[i] = seed / 256;
        seed = (seed * 1103515245 + 12345) % 2147483648;
    }

    for (int i = 0; i < n; i++) {
        int best = 0;
        for (int j = 0; j < i; j++) {
            /* A product, since the comparison is too random for a branch. */
            int usable = (a[j] < a[i]) * ending[j];
            best = best < usable ? usable : best;
        }
        ending[i] = 1 + best;
        sum += ending[i];
    }
    printf("%ld\n", sum);
    return 0;
}
