#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { bool whole; union { long i; double f; }; } Number;

static Number integer(long i) { return (Number){.whole = true, .i = i}; }
static Number floating(double f) { return (Number){.whole = false, .f = f}; }
static double real(Number x) { return x.whole ? (double)x.i : x.f; }

static Number sell(Number s, long n) {
    if (s.whole) return integer(s.i - n > 0 ? s.i - n : 0);
    return floating(s.f - n > 0.0 ? s.f - n : 0.0);
}

int main(int argc, char **argv) {
    long size = atol(argv[1]), seed = 99;
    Number stock = integer(200);
    double total = real(stock);
    for (long day = 1; day < size; day++) {
        seed = seed * 48271 % 2147483647;
        long sold = seed % 20;
        if (day % 7 == 0) {
            long filled = (long)floor(real(stock)) + 80;
            stock = integer(filled < 500 ? filled : 500);
        } else if (seed % 3 == 0) stock = floating(real(stock) * exp(-0.01 * sold));
        else stock = sell(stock, sold);
        total += real(stock);
    }
    printf("%.17g\n", total);
}
