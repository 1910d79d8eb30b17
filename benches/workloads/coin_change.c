/* The ways to pay 20 * size with size kinds of coin, modulo a prime. */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int size = atoi(argv[1]), target = 20 * size;
    unsigned *ways = calloc(target + 1, sizeof *ways);
    unsigned long seed = 31;

    ways[0] = 1;
    for (int kind = 1; kind <= size; kind++) {
        seed = (seed * 1103515245 + 12345) % 2147483648;
        int coin = seed / 65536 % 50 + 1;
        for (int amount = coin; amount <= target; amount++)
            ways[amount] = (ways[amount] + ways[amount - coin]) % 1000000007;
    }
    printf("%u\n", ways[target]);
    return 0;
}
