/* The score of the best local alignment of two words of size letters. */
#include <stdio.h>
#include <stdlib.h>

static int max(int a, int b) { return a < b ? b : a; }

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]), best = 0;
    char *a = malloc(2 * n + 1), *b = a + n;
    int *h = calloc(n + 1, sizeof *h);

    unsigned long seed = 21;
    for (int i = 0; i <= 2 * n; i++) {
        a[i] = seed / 65536 % 4;
        seed = (seed * 1103515245 + 12345) % 2147483648;
    }

    for (int i = 1; i <= n; i++) {
        int diagonal = 0, left = 0;
        for (int j = 1; j <= n; j++) {
            int above = h[j], score = a[i] == b[j] ? 3 : -2;
            h[j] = left = max(max(0, diagonal + score), max(above, left) - 2);
            best = max(best, left);
            diagonal = above;
        }
    }
    printf("%d\n", best);
    return 0;
}
