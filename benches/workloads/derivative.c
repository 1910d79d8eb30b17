/* Builds a pseudo-random formula with size leaves, differentiates it, and
   evaluates the derivative modulo a prime. */
#include <stdio.h>
#include <stdlib.h>

enum { PRIME = 1000000007 };

typedef enum { UNKNOWN, NUMBER, ADD, MULTIPLY } Kind;
typedef struct Formula { Kind kind; int number; const struct Formula *a, *b; } Formula;

static const Formula unknown = {.kind = UNKNOWN};
static const Formula zero = {.kind = NUMBER, .number = 0}, one = {.kind = NUMBER, .number = 1};

static const Formula *make(Formula f)
{
    Formula *copy = malloc(sizeof *copy);
    *copy = f;
    return copy;
}

static const Formula *join(Kind kind, const Formula *a, const Formula *b)
{
    return make((Formula){.kind = kind, .a = a, .b = b});
}

static const Formula *build(long leaves, long seed)
{
    long choice = seed / 65536;
    if (leaves == 1)
        return choice % 2 == 0 ? &unknown : make((Formula){.kind = NUMBER, .number = choice % 100});
    long split = (leaves + 1 + seed / 256 % leaves) / 3;
    const Formula *left = build(split, (seed * 1103515245 + 12345) % 2147483648);
    const Formula *right = build(leaves - split, (seed * 22695477 + 1) % 2147483648);
    return join(choice % 3 == 0 ? ADD : MULTIPLY, left, right);
}

static const Formula *derive(const Formula *f)
{
    switch (f->kind) {
    case UNKNOWN: return &one;
    case NUMBER: return &zero;
    case ADD: return join(ADD, derive(f->a), derive(f->b));
    default:
        return join(ADD, join(MULTIPLY, derive(f->a), f->b), join(MULTIPLY, f->a, derive(f->b)));
    }
}

static long value(long x, const Formula *f)
{
    switch (f->kind) {
    case UNKNOWN: return x;
    case NUMBER: return f->number;
    case ADD: return (value(x, f->a) + value(x, f->b)) % PRIME;
    default: return value(x, f->a) * value(x, f->b) % PRIME;
    }
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    printf("%ld\n", value(12345, derive(build(atol(argv[1]), 1618))));
    return 0;
}
