"""The chart's pods as podman's containers, on a network of their own that has no way out."""

import ctypes
import json
import os
import secrets
import subprocess
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from support.image import LIMITS, call, podman
from support.release import mounted, variables_of
from support.tools import eventually

OUTSIDE = "192.0.2.1"
"""Where the pods find everything that is not a pod: the test's own thread, and whatever it starts."""
CLONE_NEWNET = 0x40000000

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Network:
    """Namespaces joined by a bridge. The machine's own network is not touched."""

    def __init__(self, stops):
        self._stops, self.name, self._hosts = stops, f"paxwave-{secrets.token_hex(3)}", 1
        self._namespace(self.name)
        self._ip(self.name, "link add br0 type bridge", f"addr add {OUTSIDE}/24 dev br0", "link set br0 up")
        stops.enter_context(_entered(self.name))

    def add_host(self):
        """Returns its namespace and its address."""
        self._hosts += 1
        name, address, port = f"{self.name}-{self._hosts}", f"192.0.2.{self._hosts}", f"port{self._hosts}"
        self._namespace(name)
        self._ip(self.name, f"link add {port} type veth peer eth0 netns {name}", f"link set {port} master br0 up")
        self._ip(name, f"addr add {address}/24 dev eth0", "link set eth0 up")
        return name, address

    def _namespace(self, name):
        call("ip", "netns", "add", name)
        self._stops.callback(call, "ip", "netns", "delete", name)
        self._ip(name, "link set lo up")

    def _ip(self, namespace, *lines):
        for line in lines:
            call("ip", "-netns", namespace, *line.split())


@contextmanager
def _entered(namespace):
    def enter(file):
        if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), CLONE_NEWNET):
            raise OSError(ctypes.get_errno(), "cannot enter a network namespace")

    with Path("/proc/thread-self/ns/net").open("rb") as home, Path(f"/run/netns/{namespace}").open("rb") as there:
        enter(there)
        try:
            yield
        finally:
            enter(home)


class Pod:
    """As under a kubelet, its address and its volumes outlive its container."""

    def __init__(self, spec, network):
        self.spec, (self.container,) = spec, spec["containers"]
        self.component, (self.name, self.address) = self.container["name"], network.add_host()

    def create(self, stops, folder, stores, services):
        """`services` has the addresses of each Service's name."""
        container, confinement, user = self.container, self.container["securityContext"], self.spec["securityContext"]
        limit = container["resources"]["limits"]["memory"].lower().removesuffix("i")
        words = [
            *(f"--name={self.name}", f"--network=ns:/run/netns/{self.name}", "--pull=never", *LIMITS),
            *(f"--user={user['runAsUser']}:{user['runAsGroup']}", f"--memory={limit}", f"--memory-swap={limit}"),
            *(f"--read-only={confinement['readOnlyRootFilesystem']}", "--read-only-tmpfs=false"),
            *["--security-opt=no-new-privileges"] * (not confinement["allowPrivilegeEscalation"]),
            *(f"--cap-drop={each}" for each in confinement["capabilities"]["drop"]),
            *(f"--env={name}={value}" for name, value in variables_of(container, stores).items()),
            *(f"--add-host={name}:{address}" for name in services for address in services[name]),
        ]
        for mount, volume, source in mounted(self.spec, folder / self.name, stores):
            source.chmod(0o777 if "emptyDir" in volume else 0o755)
            for file in source.iterdir():
                os.chown(file, 0, user["fsGroup"])
                file.chmod(volume.get("secret", {}).get("defaultMode", 0o644))
            words.append(f"--volume={source}:{mount['mountPath']}:{'ro' if mount.get('readOnly') else 'rw'}")
        podman("create", *words, container["image"], *container["args"])
        stops.callback(podman, "rm", "--force", "--time=0", self.name)

    def start(self):
        podman("start", self.name)

    def kill(self):
        podman("kill", self.name)
        podman("wait", self.name)

    def inside(self, line):
        return podman("exec", self.name, "sh", "-c", line)

    @property
    def state(self):
        return json.loads(podman("inspect", "--format={{json .State}}", self.name))

    @property
    def log(self):
        return subprocess.run(["podman", "logs", self.name], capture_output=True, text=True).stderr

    def get(self, port_name, path, timeout_s=10):
        (port,) = (each["containerPort"] for each in self.container["ports"] if each["name"] == port_name)
        with _direct.open(f"http://{self.address}:{port}{path}", timeout=timeout_s) as response:
            return response.read().decode()

    def passes(self, probe_name):
        probe = self.container[probe_name]
        try:
            return bool(self.get(probe["httpGet"]["port"], probe["httpGet"]["path"], probe.get("timeoutSeconds", 1)))
        except OSError:
            return False

    def await_probes(self):
        """Each within the time after which a kubelet would give up on a start."""
        probe = self.container["startupProbe"]
        for name in ("startupProbe", "readinessProbe", "livenessProbe"):
            within_s = probe["periodSeconds"] * probe["failureThreshold"]
            try:
                eventually(lambda name=name: self.passes(name), within_s, f"the {name} of {self.component}")
            except AssertionError as error:
                raise AssertionError(f"{error}\n{self.log[-3000:]}") from None
