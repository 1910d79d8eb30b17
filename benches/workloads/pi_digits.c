/* A hash of the first size decimal digits of pi, by Gibbons's spigot. */
#include <gmp.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    unsigned long size = atol(argv[1]), hash = 0;
    mpz_t q, r, t, numerator, denominator, quotient;
    mpz_init_set_ui(q, 1);
    mpz_init_set_ui(r, 180);
    mpz_init_set_ui(t, 60);
    mpz_inits(numerator, denominator, quotient, NULL);

    for (unsigned long i = 2; i < size + 2; i++) {
        mpz_mul_ui(numerator, q, 27 * i - 12);
        mpz_addmul_ui(numerator, r, 5);
        mpz_mul_ui(denominator, t, 5);
        mpz_tdiv_q(quotient, numerator, denominator);
        unsigned long digit = mpz_get_ui(quotient), u = 3 * (3 * i + 1) * (3 * i + 2);
        hash = (hash * 10 + digit) % 1000000007;

        mpz_addmul_ui(r, q, 5 * i - 2);
        mpz_submul_ui(r, t, digit);
        mpz_mul_ui(r, r, 10 * u);
        mpz_mul_ui(q, q, 10 * i * (2 * i - 1));
        mpz_mul_ui(t, t, u);
    }
    printf("%lu\n", hash);
    return 0;
}
