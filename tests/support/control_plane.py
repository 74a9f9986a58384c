"""Kubernetes itself on loopback: etcd, the API server and the controllers. There is no node, so no pod starts."""

import json
import os
import secrets
import subprocess
import threading
from contextlib import ExitStack, contextmanager

import trustme

from paxwave_lab.local.ports import LOOPBACK, free_port
from support.tools import eventually

NAMESPACE = "traffic"
CONTROLLERS = "deployment,replicaset,job,disruption,horizontalpodautoscaling,serviceaccount,garbagecollector"


class ControlPlane:
    def __init__(self, programs, folder):
        self._programs, self._folder, self._port = programs, folder, free_port()
        self.environment = {
            "PATH": f"{programs}{os.pathsep}{os.defpath}",
            "HOME": str(folder),
            "KUBECONFIG": str(folder / "kubeconfig"),
        }
        """Nothing is inherited, so `kubectl` and `helm` know of no other cluster."""

    @contextmanager
    def running(self):
        """With a namespace that admits only pods of the `restricted` security standard."""
        self._write_credentials()
        store, peer = (f"http://{LOOPBACK}:{free_port()}" for _ in range(2))
        with ExitStack() as stops:
            self._start(stops, "etcd", listen_client_urls=store, advertise_client_urls=store, listen_peer_urls=peer)
            self._start(
                stops,
                "kube-apiserver",
                etcd_servers=store,
                bind_address=LOOPBACK,
                advertise_address=LOOPBACK,
                endpoint_reconciler_type="none",
                secure_port=self._port,
                tls_cert_file="tls.crt",
                tls_private_key_file="tls.key",
                token_auth_file="tokens.csv",
                service_account_key_file="tls.key",
                service_account_signing_key_file="tls.key",
                service_account_issuer=f"https://{LOOPBACK}",
                service_cluster_ip_range="192.0.2.0/24",
            )
            eventually(lambda: self._call("kubectl get --raw /readyz").stdout == "ok", 120, "the API server")
            own = {"kubeconfig": "kubeconfig", "secure_port": 0, "leader_elect": "false"}
            self._start(stops, "kube-controller-manager", controllers=CONTROLLERS, **own)
            self.run(f"kubectl create namespace {NAMESPACE}")
            self.run(f"kubectl label namespace {NAMESPACE} pod-security.kubernetes.io/enforce=restricted")
            eventually(lambda: self.objects("serviceaccounts"), 60, "the controllers")
            stop = threading.Event()
            (thread := threading.Thread(target=self._report_pods, args=(stop,))).start()
            stops.callback(thread.join), stops.callback(stop.set)
            yield self

    def run(self, line, cwd=None):
        """A warning, such as that of a deprecated or unknown field, counts as a failure."""
        done = self._call(line, cwd)
        assert (done.returncode, done.stderr) == (0, ""), line
        return done.stdout

    def objects(self, kinds):
        return json.loads(self.run(f"kubectl get {kinds} --output json"))["items"]

    def _call(self, line, cwd=None):
        words = ["bash", "-ec", line]
        return subprocess.run(words, cwd=cwd, env=self.environment, capture_output=True, text=True, timeout=180)

    def _report_pods(self, stop):
        """Helm waits for its Job to end, and a rolling update for new pods to be ready. A node would say so."""
        ready = {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}
        while not stop.wait(1):
            for label, status in (("job-name", {"phase": "Succeeded"}), ("!job-name", ready)):
                pending = f"kubectl get pods -o name -l '{label}' --field-selector status.phase=Pending"
                patch = json.dumps({"status": status})
                self._call(f"{pending} | xargs -r kubectl patch --subresource status --type merge -p '{patch}'")

    def _start(self, stops, name, **flags):
        words = [f"--{flag.replace('_', '-')}={value}" for flag, value in flags.items()]
        log = stops.enter_context((self._folder / f"{name}.log").open("w"))
        process = subprocess.Popen(
            [self._programs / name, *words], cwd=self._folder, env=self.environment, stdout=log, stderr=log
        )
        stops.callback(process.wait), stops.callback(process.kill)

    def _write_credentials(self):
        authority, token = trustme.CA(), secrets.token_hex()
        issued = authority.issue_cert(LOOPBACK)
        authority.cert_pem.write_to_path(self._folder / "ca.crt")
        issued.cert_chain_pems[0].write_to_path(self._folder / "tls.crt")
        issued.private_key_pem.write_to_path(self._folder / "tls.key")
        (self._folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
        server = f"--server=https://{LOOPBACK}:{self._port} --certificate-authority=ca.crt"
        for words in (
            f"set-cluster test {server}",
            f"set-credentials admin --token={token}",
            f"set-context test --cluster=test --user=admin --namespace={NAMESPACE}",
            "use-context test",
        ):
            self.run(f"kubectl config {words}", self._folder)
