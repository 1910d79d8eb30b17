/* The least cost of aligning two words of size letters, with affine gaps. */
#include <stdio.h>
#include <stdlib.h>

enum { OPEN = 5, EXTEND = 2, NEVER = 1000000000 };

static int min(int a, int b) { return b < a ? b : a; }

static char *word(unsigned long seed, int n)
{
    char *letters = malloc(n + 1);
    for (int i = 0; i <= n; i++) {
        letters[i] = seed / 65536 % 4;
        seed = (seed * 1103515245 + 12345) % 2147483648;
    }
    return letters;
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    char *a = word(11, n), *b = word(12, n);
    int *cost = malloc((n + 1) * sizeof *cost), *delete = malloc((n + 1) * sizeof *delete);

    cost[0] = 0;
    for (int j = 1; j <= n; j++) {
        cost[j] = OPEN + EXTEND * j;
        delete[j] = NEVER;
    }
    for (int i = 1; i <= n; i++) {
        int diagonal = cost[0], left = OPEN + EXTEND * i, insert = NEVER;
        cost[0] = left;
        for (int j = 1; j <= n; j++) {
            int above = cost[j];
            delete[j] = min(delete[j], above + OPEN) + EXTEND;
            insert = min(insert, left + OPEN) + EXTEND;
            cost[j] = left = min(min(delete[j], insert), diagonal + 3 * (a[i] != b[j]));
            diagonal = above;
        }
    }
    printf("%d\n", cost[n]);
    return 0;
}
