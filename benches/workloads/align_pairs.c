#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { long score, gaps; } Cell;

static Cell best(Cell p, Cell q) { return p.score >= q.score ? p : q; }
static Cell with_gap(Cell p) { return (Cell){p.score - 2, p.gaps + 1}; }
static Cell with_pair(Cell p, long s) { return (Cell){p.score + s, p.gaps}; }

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    int *a = malloc((size + 1) * sizeof *a), *b = malloc((size + 1) * sizeof *b);
    Cell *old = malloc((size + 1) * sizeof *old), *cur = malloc((size + 1) * sizeof *cur);
    for (long k = 0; k <= size; k++) {
        a[k] = (k * k + 3 * k) % 101 % 4;
        b[k] = (k * k * 5 + k) % 103 % 4;
        old[k] = (Cell){-2 * k, k};
    }
    for (long i = 1; i <= size; i++) {
        cur[0] = (Cell){-2 * i, i};
        for (long j = 1; j <= size; j++) {
            Cell diagonal = with_pair(old[j - 1], a[i] == b[j] ? 3 : -1);
            cur[j] = best(diagonal, best(with_gap(old[j]), with_gap(cur[j - 1])));
        }
        Cell *swap = old; old = cur; cur = swap;
    }
    printf("%ld\n", old[size].score * 100000 + old[size].gaps);
}
