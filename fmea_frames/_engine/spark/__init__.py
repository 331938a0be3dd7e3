"""Run the job on Spark. Spark moves the data and places the work; every rule and formula is the local engine's."""

from fmea_frames._engine.spark.engine import spark_engine

__all__ = ["spark_engine"]
