/* Gauss-Seidel relaxation of a size by size grid in place, for size sweeps. */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    double (*u)[n] = malloc(n * sizeof *u);

    for (int x = 0; x < n; x++)
        for (int y = 0; y < n; y++) u[x][y] = (3L * x * x + y * 29) % 97;

    for (int sweep = 0; sweep < n; sweep++)
        for (int x = 1; x < n - 1; x++)
            for (int y = 1; y < n - 1; y++)
                u[x][y] = 0.25 * (u[x - 1][y] + u[x + 1][y] + u[x][y + 1] + u[x][y - 1]);

    double sum = 0.0;
    for (int x = 0; x < n; x++) {
        double row = 0.0;
        for (int y = 0; y < n; y++) row += u[x][y] * u[x][y];
        sum += row;
    }
    printf("%.17g\n", sum);
    return 0;
}
