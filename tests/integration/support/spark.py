"""One Spark on the loopback interface, for as long as standard input stays open.

The arguments are settings, as NAME=VALUE. The first line of output is the folder of its tables. Each line of input is
JSON: a statement, which is answered with its columns and rows or with its error, or null, which starts a new session.
"""

import json
import os
import sys
import tempfile

from pyspark.sql import SparkSession


def work(session: SparkSession) -> dict[str, int]:
    """How many jobs have run so far, and how many bytes they have shuffled."""
    context = session.sparkContext
    executors = context._jsc.sc().statusStore().executorList(False)
    return {
        "jobs": context._jsc.sc().dagScheduler().numTotalJobs(),
        "shuffled": sum(executors.apply(at).totalShuffleWrite() for at in range(executors.size())),
    }


def answer(session: SparkSession, statement: str) -> dict[str, object]:
    try:
        result = session.sql(statement)
        return {"columns": result.columns, "rows": result.collect(), **work(session)}
    except Exception as error:  # noqa: BLE001 - pyspark and py4j have no other base class in common.
        return {"error": str(error)[:2000]}


def serve(folder: str) -> None:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_DIRS=folder, SPARK_SCALA_VERSION="2.13")
    settings = {
        "spark.master": "local[2]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": f"{folder}/tables",
    }
    builder = SparkSession.builder.config(map=dict(settings))
    for setting in sys.argv[1:]:
        builder = builder.config(*setting.split("=", 1))
    session = builder.getOrCreate()
    print(json.dumps(f"{folder}/tables"), flush=True)
    for line in sys.stdin:
        statement = json.loads(line)
        if statement is None:
            session = session.newSession()
        else:
            print(json.dumps(answer(session, statement), default=str), flush=True)
    session.stop()


with tempfile.TemporaryDirectory() as own:
    os.chdir(own)
    serve(own)
