/* The sum of the squared covariances of size features over size samples, in the
   lower triangle. */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    double (*reading)[n] = malloc(n * sizeof *reading);
    double *mean = calloc(n, sizeof *mean), *products = malloc(n * sizeof *products);

    for (int sample = 0; sample < n; sample++)
        for (long feature = 0; feature < n; feature++) {
            reading[sample][feature] = (sample * (feature + 3) + feature * feature) % 41 / 8.0;
            mean[feature] += reading[sample][feature];
        }
    for (int feature = 0; feature < n; feature++) mean[feature] /= n;
    for (int sample = 0; sample < n; sample++)
        for (int feature = 0; feature < n; feature++) reading[sample][feature] -= mean[feature];

    double sum = 0.0;
    for (int feature = 0; feature < n; feature++) {
        for (int other = 0; other <= feature; other++) products[other] = 0.0;
        for (int sample = 0; sample < n; sample++) {
            double own = reading[sample][feature];
            for (int other = 0; other <= feature; other++)
                products[other] += own * reading[sample][other];
        }
        double row = 0.0;
        for (int other = 0; other <= feature; other++) {
            double covariance = products[other] / (n - 1.0);
            row += covariance * covariance;
        }
        sum += row;
    }
    printf("%.17g\n", sum);
    return 0;
}
