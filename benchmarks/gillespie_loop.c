/* The speed yardstick for Webworld: Gillespie's direct method for variant IIb, as a plain loop.
 * Link l joins consumer[l] to prey[l], and links to the environment (species 0) come first.
 * Mutants draw their prey from fixed efforts, which spares this loop the cost of the ESS. */
#include <math.h>
#include <stdint.h>

static inline double uniform(uint64_t *state) {
    *state += 0xa0761d6478bd642fULL;
    __uint128_t product = (__uint128_t)*state * (*state ^ 0xe7037ed1a0b428dbULL);
    return ((((uint64_t)(product >> 64) ^ (uint64_t)product) >> 12) + 0.5) * 0x1p-52;
}

/* A link of one species, with a chance in proportion to its weight. */
static int pick(int links, const int *consumer, int species, const double *weight, double point) {
    int last = 0;
    for (int l = 0; l < links; l++)
        if (consumer[l] == species && weight[l] > 0 && (last = l, point -= weight[l]) < 0) break;
    return last;
}

long run(int species, int links, const int *consumer, const int *prey, const double *score,
         const double *alpha, const double *effort, double *hungry, double resources,
         double duration, uint64_t seed) {
    const double b = 0.005, efficiency = 0.1, mutation = 0.1;
    double sated[links], finding[links], digesting[links], feeding[links], exposed[species];
    double population[species], everyone = 0, time = 0;
    for (int i = 0; i < species; i++) exposed[i] = population[i] = 0;
    for (int l = 0; l < links; l++) {
        sated[l] = 0, digesting[l] = score[l] / b, everyone += hungry[l];
        exposed[consumer[l]] += hungry[l], population[consumer[l]] += hungry[l];
    }
    exposed[0] = resources;
    long events = 0;
    for (int changed = 1; time < duration && everyone > 0; events++) {
        for (int l = 0; changed && l < links; l++) {
            double crowding = 0;
            for (int k = 0; k < links && hungry[l] + sated[l] > 0; k++)
                if (prey[k] == prey[l])
                    crowding += alpha[consumer[l] * species + consumer[k]] * score[k] * (hungry[k] + sated[k]);
            finding[l] = crowding > 0 ? score[l] / crowding : 0;
        }
        changed = 0;
        double total = everyone;
        for (int l = 0; l < links; l++) {
            feeding[l] = hungry[l] * finding[l] * exposed[prey[l]];
            total += feeding[l] + sated[l] * digesting[l];
        }
        time -= log(uniform(&seed)) / total;
        double point = uniform(&seed) * total;
        int l = 0, victim = 0;
        while (l < links && (point -= feeding[l] + sated[l] * digesting[l]) >= 0) l++;
        if (l == links) { /* a death */
            for (victim = 1; victim < species - 1 && point >= population[victim]; victim++)
                point -= population[victim];
            if (point >= exposed[victim]) {
                sated[pick(links, consumer, victim, sated, point - exposed[victim])]--;
                population[victim]--, everyone--, changed = 1, victim = 0;
            }
        } else if (-point <= feeding[l]) {
            hungry[l]--, exposed[consumer[l]]--, sated[l]++, victim = prey[l];
        } else {
            int i = consumer[l];
            sated[l]--, hungry[l]++, exposed[i]++;
            if (uniform(&seed) < efficiency) {
                hungry[uniform(&seed) < mutation ? pick(links, consumer, i, effort, uniform(&seed)) : l]++;
                exposed[i]++, population[i]++, everyone++, changed = 1;
            }
        }
        if (victim) {
            hungry[pick(links, consumer, victim, hungry, uniform(&seed) * exposed[victim])]--;
            exposed[victim]--, population[victim]--, everyone--, changed = 1;
        }
    }
    return events;
}
