/* The kinetic energy of size bodies after 10 steps of softened gravity. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct { double mass, x, y, z, vx, vy, vz; } Body;

static double scatter(long n, int m) { return (double)((n * n * 31 + n * 17 + 5) % m) / m; }

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int n = atoi(argv[1]);
    const double dt = 0.01;
    Body *bodies = malloc(n * sizeof *bodies), *end = bodies + n;

    for (int i = 0; i < n; i++)
        bodies[i] = (Body){.mass = (scatter(i, 89) + 0.5) / n,
                           .x = scatter(i, 1009), .y = scatter(i, 757), .z = scatter(i, 523)};

    for (int t = 0; t < 10; t++) {
        for (Body *b = bodies; b < end; b++) {
            double ax = 0.0, ay = 0.0, az = 0.0;
            for (const Body *other = bodies; other < end; other++) {
                double dx = other->x - b->x, dy = other->y - b->y, dz = other->z - b->z;
                double squared = dx * dx + dy * dy + dz * dz + 0.01;
                double pull = other->mass / (squared * sqrt(squared));
                ax += pull * dx;
                ay += pull * dy;
                az += pull * dz;
            }
            b->vx += dt * ax;
            b->vy += dt * ay;
            b->vz += dt * az;
        }
        for (Body *b = bodies; b < end; b++) {
            b->x += dt * b->vx;
            b->y += dt * b->vy;
            b->z += dt * b->vz;
        }
    }

    double energy = 0.0;
    for (const Body *b = bodies; b < end; b++)
        energy += 0.5 * b->mass * (b->vx * b->vx + b->vy * b->vy + b->vz * b->vz);
    printf("%.17g\n", energy);
    return 0;
}
