"""What a cluster gives the chart's pods: certificates, Secrets, and a broker with TLS and SASL."""

from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, load_pem_private_key

from support.tools import started_broker

PASSWORD = "correct-horse-battery-staple"


def certificate(authority, name, hosts=("localhost",)):
    """The keys of a Secret as cert-manager makes it."""
    issued = authority.issue_cert(*hosts, common_name=name)
    parts = {"ca.crt": authority.cert_pem, "tls.crt": issued.cert_chain_pems[0], "tls.key": issued.private_key_pem}
    return {key: part.bytes().decode() for key, part in parts.items()}


def mount(folder, entries):
    folder.mkdir(parents=True, exist_ok=True)
    for key, text in entries.items():
        (folder / key).write_text(text)
    return folder


def secure_broker(folder, authority, port, host="localhost"):
    own = certificate(authority, "kafka", [host])
    key = load_pem_private_key(own["tls.key"].encode(), None)
    for_java = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()
    mount(folder, {"keystore.pem": for_java + own["tls.crt"], "ca.crt": own["ca.crt"]})
    settings = {
        "listeners": f"SASL_SSL://{host}:{port}",
        "sasl.enabled.mechanisms": "SCRAM-SHA-512",
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": (
            "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        ),
        "listener.name.sasl_ssl.ssl.client.auth": "required",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(folder / "keystore.pem"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(folder / "ca.crt"),
    }
    return started_broker(folder, settings=settings, scram=[f"SCRAM-SHA-512=[name=paxwave,password={PASSWORD}]"])


def mounted(pod, root, stores):
    """Write the Secrets and ConfigMaps in `stores` under `root`. Returns each mount, its volume and its folder."""
    (container,), volumes, made = pod["containers"], {volume["name"]: volume for volume in pod["volumes"]}, []
    for each in container["volumeMounts"]:
        volume = volumes[each["name"]]
        source = volume.get("secret") or volume.get("configMap") or volume.get("persistentVolumeClaim") or {}
        name = source.get("secretName") or source.get("name") or source.get("claimName")
        made.append((each, volume, mount(root / each["mountPath"].lstrip("/"), stores[name] if name else {})))
    return made


def variables_of(container, stores):
    variables = {k: v for each in container.get("envFrom", ()) for k, v in stores[each["secretRef"]["name"]].items()}
    for each in container["env"]:
        reference = each.get("valueFrom", {}).get("secretKeyRef")
        variables[each["name"]] = stores[reference["name"]][reference["key"]] if reference else each["value"]
    return variables
