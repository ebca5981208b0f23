# Record each job in MLflow.
uri: null # a SQLite file or any MLflow URI; null: MLFLOW_TRACKING_URI, or else mlflow.db
experiment: null # null: MLFLOW_EXPERIMENT_NAME, or else foodweb
