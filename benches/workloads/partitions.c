/* The number of partitions of size by Euler's pentagonal recurrence, printed
   modulo a prime. */
#include <gmp.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int size = atoi(argv[1]);
    mpz_t *p = malloc((size + 1) * sizeof *p);

    mpz_init_set_ui(p[0], 1);
    for (int n = 1; n <= size; n++) {
        mpz_init(p[n]);
        for (int k = 1, pentagonal; (pentagonal = k * (3 * k - 1) / 2) <= n; k++) {
            void (*include)(mpz_ptr, mpz_srcptr, mpz_srcptr) = k % 2 == 1 ? mpz_add : mpz_sub;
            include(p[n], p[n], p[n - pentagonal]);
            if (pentagonal + k <= n) include(p[n], p[n], p[n - pentagonal - k]);
        }
    }
    printf("%lu\n", mpz_fdiv_ui(p[size], 1000000007));
    return 0;
}
