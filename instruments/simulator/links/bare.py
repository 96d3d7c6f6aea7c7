"""A bare socket, on which nothing marks the end of a message."""

import socket

from instruments.simulator.links.service import HOST, LONGEST_MESSAGE, Service


class SocketLink:
    address = f"TCPIP0::{HOST}::{{port}}::SOCKET"

    def __init__(self, service: Service) -> None:
        self._service = service

    def serve(self, client: socket.socket) -> None:
        session = self._service.new_session()
        while len(session.pending) < LONGEST_MESSAGE and (data := _receive(client)):
            for reply in session.feed(data):
                client.sendall(self._service.spoil(reply).data)


def _receive(client: socket.socket) -> bytes:
    data = client.recv(LONGEST_MESSAGE)
    # A client that writes twice in a row would otherwise wait 40 ms for our delayed ACK.
    if quick_ack := getattr(socket, "TCP_QUICKACK", None):
        client.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
    return data
