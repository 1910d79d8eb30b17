/* The length of the longest palindromic subsequence of a word of size letters. */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    char *letter = malloc(n);
    int *below = calloc(n, sizeof *below), *row = calloc(n, sizeof *row);

    unsigned long seed = 77;
    for (int i = 0; i < n; i++) {
        letter[i] = seed / 65536 % 6;
        seed = (seed * 1103515245 + 12345) % 2147483648;
    }

    for (int from = n - 1; from >= 0; from--) {
        row[from] = 1;
        for (int to = from + 1; to < n; to++) {
            int skip = below[to] < row[to - 1] ? row[to - 1] : below[to];
            row[to] = letter[from] == letter[to] ? below[to - 1] + 2 : skip;
        }
        int *swap = below; below = row; row = swap;
    }
    printf("%d\n", below[n - 1]);
    return 0;
}
