"""What PyVISA-py leaves undone, made good from its insides. Each is harmless on other backends."""

import logging
import socket
from importlib import import_module
from typing import Any

_USB_CLASS_REQUEST, _USB_GO_TO_LOCAL = 0xA1, 161  # USBTMC-USB488, 4.3.3
_PATIENCE_MS = 1000


class _WatchedSocket(socket.socket):
    """Raises once the peer has closed. PyVISA-py would take that for silence, and spin."""

    def recv(self, *arguments: Any) -> bytes:
        if data := super().recv(*arguments):
            return data
        raise ConnectionResetError

    def recv_into(self, *arguments: Any, **options: Any) -> int:
        if count := super().recv_into(*arguments, **options):
            return count
        raise ConnectionResetError


def quieten() -> None:
    """Send the remark that its HiSLIP client prints to the log: standard output holds results."""
    hislip = import_module("pyvisa_py.protocols.hislip")
    vars(hislip)["print"] = logging.getLogger(__name__).debug


def watch_sockets(resource: Any, chunk: int) -> None:
    """Have a closed connection noticed at once, and a bare socket read `chunk` bytes at a time."""
    if (session := _session(resource)) is None:
        return
    if isinstance(session.interface, socket.socket):
        session.max_recv_size = chunk
    for owner in (session, session.interface):
        for name, found in list(getattr(owner, "__dict__", {}).items()):
            if isinstance(found, socket.socket):
                timeout = found.gettimeout()
                watched = _WatchedSocket(fileno=found.detach())
                watched.settimeout(timeout)
                setattr(owner, name, watched)


def go_to_local(resource: Any) -> bool:
    """Send the link's own go-to-local message. False: this is no resource of PyVISA-py's."""
    if (session := _session(resource)) is None:
        return False
    interface = session.interface
    if hasattr(interface, "device_local"):  # VXI-11
        interface.device_local(session.link, 0, _PATIENCE_MS, _PATIENCE_MS)
    elif hasattr(interface, "async_remote_local_control"):  # HiSLIP
        interface.async_remote_local_control("justGTL")
    elif hasattr(interface, "ibloc"):  # GPIB, where its `control_ren` sends the wrong bytes
        interface.ibloc()
    elif hasattr(interface, "usb_dev"):
        number = interface.usb_intf.bInterfaceNumber
        interface.usb_dev.ctrl_transfer(_USB_CLASS_REQUEST, _USB_GO_TO_LOCAL, 0, number, 1)
    return True


def _session(resource: Any) -> Any:
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    return session if hasattr(session, "interface") else None
