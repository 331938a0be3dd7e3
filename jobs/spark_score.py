"""`fmea score` on a Spark cluster, with the same arguments and exit statuses.

    spark-submit --master spark://head:7077 jobs/spark_score.py /shared/ratings --out /shared/fmea

Every node needs fmea-frames[spark], and the input and the output folder under the same paths. See docs/spark.md.
"""

import sys

from fmea_frames._cli.main import entry_point

if __name__ == "__main__":
    sys.argv[1:1] = ["score", "--engine", "spark"]
    entry_point()
