_target_: tests.runners.toy.Walk
drift: 0.0
steps: 3
name: walk
