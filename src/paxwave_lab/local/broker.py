"""Apache Kafka itself, from Maven: one node in KRaft mode."""

import base64
import os
import shutil
import subprocess
import tempfile
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

from paxwave.errors import InputError
from paxwave_lab.local.ports import LOOPBACK, free_port, is_free

KAFKA_VERSION = "4.1.1"
JARS = (("org.apache.kafka", "kafka_2.13", KAFKA_VERSION), ("org.slf4j", "slf4j-simple", "1.7.36"))
COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
JAVA_OPTIONS = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")
"""For a broker that shares a few cores with the services."""
START_S = 120
STARTED = "Kafka Server started"


def kafka_jars() -> Path:
    """The folder of Kafka's jars, fetched the first time."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "paxwave"
    jars = cache / f"kafka-{KAFKA_VERSION}"
    if missing := [tool for tool in (["java"] if jars.is_dir() else ["java", "mvn"]) if not shutil.which(tool)]:
        advice = "On Debian or Ubuntu: sudo apt-get install openjdk-17-jre-headless maven"
        raise InputError(f"a local Kafka needs Java 17 and Maven, and there is no {missing[0]}. {advice}")
    if not jars.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            (Path(scratch) / "pom.xml").write_text(_pom(), encoding="utf-8")
            _call(["mvn", "-q", "-B", COPY_JARS, "-DoutputDirectory=jars"], scratch, "Maven could not fetch Kafka")
            if not jars.is_dir():
                (Path(scratch) / "jars").rename(jars)
    return jars


class Broker:
    """It keeps its data in `folder`, so it can be stopped and started again."""

    def __init__(
        self, folder: Path, port: int | None = None, settings: Mapping[str, str] = {}, scram: Sequence[str] = ()
    ) -> None:
        """`settings` add to or replace the broker's own. `scram` are arguments of `kafka-storage --add-scram`."""
        self.folder, self.port, self._scram = folder.resolve(), port or free_port(), scram
        self.address, self.log = f"{LOOPBACK}:{self.port}", self.folder / "broker.log"
        self._java = ["java", *JAVA_OPTIONS, "-cp", str(kafka_jars() / "*")]
        controller = f"{LOOPBACK}:{free_port()}"
        self._settings = {
            "process.roles": "broker,controller",
            "node.id": "1",
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL",
            "log.dirs": str(self.folder / "data"),
            "auto.create.topics.enable": "false",
            "offsets.topic.num.partitions": "1",
            "offsets.topic.replication.factor": "1",
            "group.initial.rebalance.delay.ms": "0",
            # With one node, nothing is gained by waiting to see whether a broker that died comes back.
            "broker.heartbeat.interval.ms": "500",
            "broker.session.timeout.ms": "4000",
            "log.retention.check.interval.ms": "30000",
            **settings,
        }
        listeners = f"PLAINTEXT://{self.address}", f"CONTROLLER://{controller}", settings.get("listeners")
        self._settings["listeners"] = ",".join(filter(None, listeners))
        self.process: subprocess.Popen[bytes] | None = None

    def start(self, detached: bool = False) -> None:
        """Returns once it takes clients. A `detached` broker outlives this process."""
        if not is_free(self.port):
            raise InputError(f"cannot start Kafka on {self.address}: the port is in use")
        self.folder.mkdir(parents=True, exist_ok=True)
        file = self.folder / "server.properties"
        file.write_text("".join(f"{name}={value}\n" for name, value in self._settings.items()), encoding="utf-8")
        if not (self.folder / "data/meta.properties").exists():
            cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
            words = ["format", f"--cluster-id={cluster_id}", f"--config={file}", *(f"-S={s}" for s in self._scram)]
            _call([*self._java, "kafka.tools.StorageTool", *words], self.folder, "Kafka could not format its folder")
        levels = ("defaultLogLevel=warn", "log.kafka.server.KafkaRaftServer=info")
        command = [*self._java, *(f"-Dorg.slf4j.simpleLogger.{level}" for level in levels), "kafka.Kafka", str(file)]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=detached
            )
        end_s = time.monotonic() + START_S
        while STARTED not in (said := self.log.read_text(errors="replace")):
            if self.process.poll() is not None or time.monotonic() > end_s:
                self.kill()
                raise InputError(f"Kafka did not start:\n{said[-2000:]}")
            time.sleep(0.1)

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()


def _pom() -> str:
    def named(group: str, artifact: str, version: str) -> str:
        return f"<groupId>{group}</groupId><artifactId>{artifact}</artifactId><version>{version}</version>"

    jars = "".join(f"<dependency>{named(*jar)}</dependency>" for jar in JARS)
    own = named("paxwave", "kafka", "1")
    return f"<project><modelVersion>4.0.0</modelVersion>{own}<dependencies>{jars}</dependencies></project>"


def _call(command: list[str], folder: str | Path, failure: str) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(f"{failure}:\n{(done.stdout + done.stderr)[-2000:]}")
