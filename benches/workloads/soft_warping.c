#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double min(double a, double b) { return a < b ? a : b; }
static double max(double a, double b) { return a < b ? b : a; }

static double soft_min(double p, double q, double r) {
    double m = min(p, min(q, r));
    return m - log(exp(m - p) + exp(m - q) + exp(m - r));
}

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    double *a = malloc((size + 1) * sizeof *a), *b = malloc((size + 1) * sizeof *b);
    double *old = malloc((size + 1) * sizeof *old), *cur = malloc((size + 1) * sizeof *cur);
    for (long k = 0; k <= size; k++) {
        a[k] = floor((k * 37 % 101) / 7.0);
        b[k] = ceil((k * 59 % 103) / 7.5);
        old[k] = 10.0 * k;
    }
    for (long i = 1; i <= size; i++) {
        cur[0] = 10.0 * i;
        for (long j = 1; j <= size; j++) {
            double cost = min((a[i] - b[j]) * (a[i] - b[j]), 25.0);
            cur[j] = max(0.0, cost + soft_min(old[j], cur[j - 1], old[j - 1]));
        }
        double *swap = old; old = cur; cur = swap;
    }
    printf("%.17g\n", old[size]);
}
