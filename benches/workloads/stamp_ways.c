#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print(__int128 n) {
    if (n >= 10) print(n / 10);
    putchar('0' + (int)(n % 10));
}

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    __int128 *ways = calloc(size + 1, sizeof *ways);
    ways[0] = 1;
    for (long kind = 1; kind <= 8; kind++) {
        long stamp = kind * kind;
        for (long amount = stamp; amount <= size; amount++) ways[amount] += ways[amount - stamp];
    }
    print(ways[size]);
    putchar('\n');
}
