/* Keitt and Johnson's 1995 model with local moves, as a plain sequential loop.
 * grid holds 0 for empty, 1 for a prey and 2 for a predator. mortality is out of 65536. */
#include <stdint.h>
#include <stdlib.h>

static inline uint64_t draw(uint64_t *state) {
    *state += 0xa0761d6478bd642fULL;
    __uint128_t product = (__uint128_t)*state * (*state ^ 0xe7037ed1a0b428dbULL);
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

void run(uint8_t *grid, int height, int width, uint32_t mortality, int iterations, uint64_t seed) {
    static const int dy[4] = {-1, 1, 0, 0}, dx[4] = {0, 0, -1, 1};
    int cells = height * width;
    int *order = malloc(cells * sizeof *order);
    for (int cell = 0; cell < cells; cell++) order[cell] = cell;
    for (int iteration = 0; iteration < iterations; iteration++) {
        for (int left = cells; left > 0; left--) {
            uint64_t luck = draw(&seed);
            int pick = ((luck >> 32) * left) >> 32, cell = order[pick];
            order[pick] = order[left - 1];
            order[left - 1] = cell;

            int actor = grid[cell];
            if (!actor) continue;
            unsigned y = cell / width + dy[luck & 3], x = cell % width + dx[luck & 3];
            int target = y * width + x;
            int occupant = y < (unsigned)height && x < (unsigned)width ? grid[target] : -1;
            if (occupant == actor - 1) {
                grid[target] = actor; /* prey onto an empty cell, or a predator onto prey */
            } else if (actor == 2 && ((luck >> 2) & 0xffff) < mortality) {
                grid[cell] = 0;
            } else if (actor == 2 && occupant == 0) {
                grid[target] = 2;
                grid[cell] = 0;
            }
        }
    }
    free(order);
}
