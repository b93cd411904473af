"""Ports, this machine's own addresses, and the origins that may connect. Nothing is sent."""

import errno
import ipaddress
import socket
from collections.abc import Sequence

import psutil
from tornado.netutil import bind_sockets

LOOPBACK = "127.0.0.1"
EVERYWHERE = "0.0.0.0"
DEFAULT_PORT = 5006
BACKLOG = 1024
VIRTUAL = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "utun", "tun", "tap", "bridge")


def listen(address: str, port: int | None) -> list[socket.socket]:
    """Bind the port asked for, or else the default one, or if that is busy any free one."""
    try:
        return bind_sockets(DEFAULT_PORT if port is None else port, address, backlog=BACKLOG)
    except OSError as error:
        if port is None and error.errno in (errno.EADDRINUSE, errno.EACCES):
            return bind_sockets(0, address, backlog=BACKLOG)
        raise


def own_addresses() -> list[str]:
    """Return the IPv4 addresses of the interfaces that are up, the likeliest for a classroom
    first.
    """
    up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    found = [
        (name.lower().startswith(VIRTUAL), ip.is_link_local, not ip.is_private, str(ip))
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up
        and entry.family == socket.AF_INET
        and not (ip := ipaddress.ip_address(entry.address)).is_loopback
    ]
    return [address for *_, address in sorted(found)]


def origins(port: int, addresses: Sequence[str], named: Sequence[str]) -> list[str]:
    """Return the hosts whose pages may open a session: this machine's, and those `named`."""
    hosts = ["localhost", LOOPBACK, *addresses]
    if addresses:
        name = socket.gethostname().lower()
        hosts += [name, name.partition(".")[0] + ".local"]
    return [*(f"{host}:{port}" for host in hosts), *named]
