_target_: my_study.Stripes
band: 10
