/* An electromagnetic field on a size by size grid, for size steps. */
#include <stdio.h>
#include <stdlib.h>

static double ripple(long a, long b, int m) { return (double)(a * (b + 2) % m) / m; }

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    double (*ex)[n] = malloc(n * sizeof *ex), (*ey)[n] = malloc(n * sizeof *ey);
    double (*hz)[n] = malloc(n * sizeof *hz);

    for (int x = 0; x < n; x++)
        for (int y = 0; y < n; y++) {
            ex[x][y] = ripple(x, y, 13);
            ey[x][y] = ripple(y, x, 17);
            hz[x][y] = ripple(x + y, y, 19);
        }

    for (int t = 1; t <= n; t++) {
        for (int x = 0; x < n; x++)
            for (int y = 1; y < n; y++) ex[x][y] -= 0.5 * (hz[x][y] - hz[x][y - 1]);
        for (int y = 0; y < n; y++) ey[0][y] = t % 20 / 10.0;
        for (int x = 1; x < n; x++)
            for (int y = 0; y < n; y++) ey[x][y] -= 0.5 * (hz[x][y] - hz[x - 1][y]);
        for (int x = 0; x < n - 1; x++)
            for (int y = 0; y < n - 1; y++)
                hz[x][y] -= 0.7 * (ex[x][y + 1] - ex[x][y] + ey[x + 1][y] - ey[x][y]);
    }

    double energy = 0.0;
    for (int x = 0; x < n; x++) {
        double row = 0.0;
        for (int y = 0; y < n; y++)
            row += ex[x][y] * ex[x][y] + ey[x][y] * ey[x][y] + hz[x][y] * hz[x][y];
        energy += row;
    }
    printf("%.17g\n", energy);
    return 0;
}
