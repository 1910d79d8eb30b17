/* A calculator made of parser combinators, run on a sum of size copies of one
   phrase.  A parser is a closure from a position in the text to a result. */
#include <stdio.h>
#include <stdlib.h>

enum { PRIME = 1000000007, FAILED = -1 };

typedef struct { long value, rest; } Result;
typedef long Combine(long x, long y);

typedef struct Parser Parser;
struct Parser {
    Result (*code)(const Parser *self, long p);
    char symbol;
    Combine *combine;
    const Parser *a, *b;
};

static long size;

static char character(long p) { return p < 20 * size - 1 ? "d*(d+d*(d+d)*d)+d*d+"[p % 20] : '$'; }

static Result parse(const Parser *parser, long p) { return parser->code(parser, p); }

static Result run_symbol(const Parser *self, long p)
{
    return character(p) == self->symbol ? (Result){p * p % 1009 % 10, p + 1} : (Result){0, FAILED};
}

static Result run_either(const Parser *self, long p)
{
    Result r = parse(self->a, p);
    return r.rest == FAILED ? parse(self->b, p) : r;
}

static Result run_both(const Parser *self, long p)
{
    Result r = parse(self->a, p);
    if (r.rest == FAILED) return r;
    Result s = parse(self->b, r.rest);
    return s.rest == FAILED ? s : (Result){self->combine(r.value, s.value), s.rest};
}

static Result run_chain(const Parser *self, long p)
{
    Result r = parse(self->a, p), s;
    while (r.rest != FAILED && (s = parse(self->b, r.rest)).rest != FAILED)
        r = (Result){self->combine(r.value, s.value), s.rest};
    return r;
}

static const Parser *make(Parser parser)
{
    Parser *copy = malloc(sizeof *copy);
    *copy = parser;
    return copy;
}

static long former(long x, long y) { (void)y; return x; }
static long latter(long x, long y) { (void)x; return y; }
static long add(long x, long y) { return (x + y) % PRIME; }
static long multiply(long x, long y) { return x * y % PRIME; }

static const Parser *symbol(char c) { return make((Parser){.code = run_symbol, .symbol = c}); }

static const Parser *either(const Parser *a, const Parser *b)
{
    return make((Parser){.code = run_either, .a = a, .b = b});
}

static const Parser *both(Combine *combine, const Parser *a, const Parser *b)
{
    return make((Parser){.code = run_both, .combine = combine, .a = a, .b = b});
}

static const Parser *separated(Combine *combine, char c, const Parser *a)
{
    const Parser *more = both(latter, symbol(c), a);
    return make((Parser){.code = run_chain, .combine = combine, .a = a, .b = more});
}

static const Parser *bracketed(const Parser *a)
{
    return both(latter, symbol('('), both(former, a, symbol(')')));
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    size = atol(argv[1]);
    static Parser expression;
    const Parser *factor = either(symbol('d'), bracketed(&expression));
    expression = *separated(add, '+', separated(multiply, '*', factor));
    printf("%ld\n", parse(&expression, 0).value);
    return 0;
}
