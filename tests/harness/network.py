"""Hosts in network namespaces, on a bridge that leads nowhere else. It needs Linux and root."""

import ctypes
import os
import socket
import subprocess
from contextlib import contextmanager

NAMESPACES = {"net": 0x40000000, "uts": 0x04000000}  # CLONE_NEWNET and CLONE_NEWUTS
SUBNET = "10.71.0"

_libc = ctypes.CDLL(None, use_errno=True)


def _checked(status):
    if status:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _present():
    return {kind: os.open(f"/proc/thread-self/ns/{kind}", os.O_RDONLY) for kind in NAMESPACES}


def _unshare():
    _checked(_libc.unshare(sum(NAMESPACES.values())))
    return _present()


def _enter(namespaces):
    for kind, descriptor in namespaces.items():
        _checked(_libc.setns(descriptor, NAMESPACES[kind]))


def _ip(*commands):
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


class Network:
    """Moves the calling thread onto it, for good. The namespaces vanish with the processes in them."""

    def __init__(self):
        self.namespaces, self._hosts = _unshare(), 1
        _ip(
            "link set lo up", "link add hub type bridge", f"addr add {SUBNET}.1/24 dev hub", "link set hub up"
        )

    def add_host(self, name):
        self._hosts += 1
        return Host(self, name, f"{SUBNET}.{self._hosts}")


class Host:
    def __init__(self, network, name, address):
        self.name, self.address, self._network, self._namespaces = name, address, network, _unshare()
        outside = f"/proc/{os.getpid()}/fd/{network.namespaces['net']}"
        with self.inside():
            socket.sethostname(name)
            _ip(
                f"link add eth0 type veth peer name {name} netns {outside}", f"addr add {address}/24 dev eth0"
            )
            _ip("link set lo up", "link set eth0 up")
        _ip(f"link set {name} master hub up")

    @contextmanager
    def inside(self):
        """Processes that the block starts run on this host."""
        _enter(self._namespaces)
        try:
            yield
        finally:
            _enter(self._network.namespaces)

    @contextmanager
    def cut_off(self):
        """Its packets vanish, and no connection is closed."""
        _ip(f"link set {self.name} nomaster")
        try:
            yield
        finally:
            _ip(f"link set {self.name} master hub")
