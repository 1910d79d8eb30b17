/* The sum of the entries of the Cholesky factor of a size by size matrix. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    double (*l)[n] = malloc(n * sizeof *l), sum = 0.0;

    for (int i = 0; i < n; i++) {
        double row = 0.0;
        for (int j = 0; j <= i; j++) {
            double dot = 0.0;
            for (int k = 0; k < j; k++) dot += l[i][k] * l[j][k];
            double rest = ((long)i * j + i + j) % 29 / 29.0 + (i == j ? n : 0) - dot;
            l[i][j] = i == j ? sqrt(rest) : rest / l[j][j];
            row += l[i][j];
        }
        sum += row;
    }
    printf("%.17g\n", sum);
    return 0;
}
