# A Sobol sample of the keys given as interval(a,b) or tag(log,interval(a,b)).
_target_: runners.planning.designs.Sobol
points: 64 # best a power of two. More points extend the sample.
seed: 0 # of its scrambling
