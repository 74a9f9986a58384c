"""The manual's `kubectl` and `helm` commands against a real control plane, and the compose file before Compose."""

import json
import shutil
import subprocess
from collections import Counter

import pytest

from support.chart import VARIANTS
from support.control_plane import ControlPlane
from support.corridors import ROOT, TWO_SIGNALS
from support.manual import cluster_lines
from support.tools import eventually, from_conda

REPLICAS = dict.fromkeys(("ingest", "tracker", "predictor", "optimizer", "gateway", "solver"), 2) | {"console": 1}
COMPONENT = "app.kubernetes.io/component"


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    for name in ("etcd", "kube-apiserver", "kube-controller-manager", "kubectl", "helm"):
        (folder / name).symlink_to(from_conda(name))
    return folder


@pytest.fixture
def cluster(programs, tmp_path):
    """As the manual leaves it. No pod starts, so the keys and passwords can be any text."""
    user = tmp_path / "user"
    names = [f"tls/{name}/{key}" for name in REPLICAS for key in ("tls.crt", "tls.key", "ca.crt")]
    for name in (*names, "kafka/ca.crt", "kafka/username", "kafka/password", "users.yaml"):
        (user / name).parent.mkdir(parents=True, exist_ok=True)
        (user / name).write_text(name)
    shutil.copy(TWO_SIGNALS, user / "corridor.yaml")
    for name in ("charts", "deploy"):
        shutil.copytree(ROOT / name, user / name)
    with ControlPlane(programs, tmp_path).running() as plane:
        for line in cluster_lines():
            plane.run(line, user)
        yield plane


def await_pods(cluster, replicas):
    """Each has passed the namespace's security standard. The solvers' number is the autoscaler's work."""

    def pods():
        return Counter(each["metadata"]["labels"][COMPONENT] for each in cluster.objects("pods"))

    eventually(lambda: pods() == replicas | {"deploy": 1}, 60, f"the pods {replicas}")


def rolled_out(cluster):
    (job,) = cluster.objects("jobs")
    assert job["status"]["succeeded"] == 1
    return job["spec"]["template"]["spec"]["containers"][0]["args"]


def test_the_manual_s_commands_give_every_pod_the_files_and_secrets_that_it_names(cluster):
    await_pods(cluster, REPLICAS)
    stored = {each["metadata"]["name"]: each["data"] for each in cluster.objects("secrets,configmaps")}
    for pod in (each["spec"] for each in cluster.objects("pods")):
        (container,), files = pod["containers"], set()
        sources = {each["name"]: each.get("secret") or each.get("configMap") for each in pod["volumes"]}
        for mount in (each for each in container["volumeMounts"] if sources[each["name"]]):
            source = sources[mount["name"]]
            files |= {f"{mount['mountPath']}/{key}" for key in stored[source.get("secretName") or source["name"]]}
        words = [*container["args"], *(each.get("value", "") for each in container["env"])]
        assert set() < {word for word in words if word.startswith("/etc/paxwave")} <= files
        for named in (each["valueFrom"]["secretKeyRef"] for each in container["env"] if "valueFrom" in each):
            assert named["key"] in stored[named["name"]]

    def guarded():
        return {b["metadata"]["labels"][COMPONENT]: b["status"]["expectedPods"] for b in cluster.objects("pdb")}

    eventually(lambda: guarded() == REPLICAS, 30, "each disruption budget finds its pods")


def test_an_upgrade_and_a_rollback_each_roll_the_corridor_out_and_an_uninstall_ends_the_services(cluster, tmp_path):
    assert "--strategy=horizon" in rolled_out(cluster)
    (tmp_path / "most.json").write_text(json.dumps(VARIANTS["most"]))
    cluster.run(f"helm upgrade paxwave {ROOT}/charts/paxwave -f most.json --set corridor.strategy=bands", tmp_path)
    assert "--strategy=bands" in rolled_out(cluster)
    cluster.run("kubectl rollout status deployments --timeout 2m")
    await_pods(cluster, REPLICAS | {"feeds": 1})
    cluster.run("helm rollback paxwave")
    assert "--strategy=horizon" in rolled_out(cluster)
    cluster.run("kubectl rollout status deployments --timeout 2m")
    await_pods(cluster, REPLICAS)
    cluster.run("helm uninstall paxwave")
    await_pods(cluster, {})


def test_compose_itself_accepts_the_compose_file():
    done = subprocess.run([from_conda("docker-compose"), "config", "--quiet"], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
