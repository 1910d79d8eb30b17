/* The length of the longest common subsequence of two words of size letters. */
#include <stdio.h>
#include <stdlib.h>

/* The letters are at 1 to n. */
static char *word(unsigned long seed, int n)
{
    char *letters = malloc(n + 1);
    for (int i = 1; i <= n; i++) {
        seed = (seed * 1103515245 + 12345) % 2147483648;
        letters[i] = seed / 65536 % 4;
    }
    return letters;
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    char *a = word(3, n), *b = word(4, n);
    int *above = calloc(n + 1, sizeof *above), *row = calloc(n + 1, sizeof *row);

    for (int i = 1; i <= n; i++) {
        for (int j = 1; j <= n; j++) {
            int skip = above[j] < row[j - 1] ? row[j - 1] : above[j];
            row[j] = a[i] == b[j] ? above[j - 1] + 1 : skip;
        }
        int *swap = above; above = row; row = swap;
    }
    printf("%d\n", above[n]);
    return 0;
}
