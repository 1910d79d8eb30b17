#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long pow_mod(long b, long e, long m) {
    if (e == 0) return 1;
    if (e % 2 == 0) return pow_mod(b * b % m, e / 2, m);
    return b * pow_mod(b, e - 1, m) % m;
}

static double newton(double a, double guess) {
    return fabs(guess * guess - a) < 1e-9 ? guess : newton(a, (guess + a / guess) / 2.0);
}

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    double level = 100.0, total = 0.0;
    for (long t = 0; t < size; t++) {
        double inflow = (pow_mod(3, t, 1000003) % 100) / 10.0;
        total += level;
        level = level + inflow - 0.5 * newton(level, 1.0);
    }
    printf("%.17g\n", total / size);
}
