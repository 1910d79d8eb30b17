/* A wave on a ring of size points, for size steps. */
#include <stdio.h>
#include <stdlib.h>

static double step(double old, double left, double here, double right)
{
    return 2.0 * here - old + 0.81 * (left - 2.0 * here + right);
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    double *old = malloc(n * sizeof *old), *u = malloc(n * sizeof *u);

    for (long x = 0; x < n; x++) old[x] = u[x] = (x * x + 7 * x) % 53 / 53.0 - 0.5;

    for (int t = 2; t <= n; t++) {
        old[0] = step(old[0], u[n - 1], u[0], u[1]);
        for (int x = 1; x < n - 1; x++) old[x] = step(old[x], u[x - 1], u[x], u[x + 1]);
        old[n - 1] = step(old[n - 1], u[n - 2], u[n - 1], u[0]);
        double *swap = old; old = u; u = swap;
    }

    double sum = 0.0;
    for (int x = 0; x < n; x++) sum += u[x] * u[x];
    printf("%.17g\n", sum);
    return 0;
}
