# Record each job in MLflow.
uri: mlflow.db # a SQLite file, relative to the launch directory, or any MLflow tracking URI
experiment: foodweb
