_target_: my_model.Ricker
