"""The network interface and the keys of a cluster that spans nodes."""

import socket
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from distributed import Security

from pipeline.errors import unknown


class Keys(NamedTuple):
    """In PEM. They are made for one run, and each side must show them to the other."""

    certificate: str
    private: str

    def settings(self) -> dict[str, Any]:
        """Dask's configuration for them."""
        tls = "distributed.comm.tls"
        settings = {"distributed.comm.require-encryption": True, f"{tls}.ca-file": self.certificate}
        for role in ("client", "scheduler", "worker"):
            settings |= {f"{tls}.{role}.cert": self.certificate, f"{tls}.{role}.key": self.private}
        return settings


def new_keys() -> Keys:
    made = Security.temporary()
    return Keys(made.tls_worker_cert, made.tls_worker_key)


def scheduler_interface(asked: str | None) -> str:
    """By default that of the default route. Dask would listen on all of them."""
    addresses = {
        name: address.address
        for name, found in psutil.net_if_addrs().items()
        for address in found
        if address.family == socket.AF_INET
    }
    if asked is not None:
        if asked not in addresses:
            raise unknown(f"network interface of {socket.gethostname()}", asked, addresses)
        return asked
    routed = []
    with suppress(OSError):
        rows = map(str.split, Path("/proc/net/route").read_text().splitlines())
        routed = [row[0] for row in rows if row[1] == "00000000"]
    return min(addresses, key=lambda name: (name not in routed, addresses[name].startswith("127.")))
