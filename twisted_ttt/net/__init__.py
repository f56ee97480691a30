"""Ports, and the limits around every connection. Nothing here knows a wire protocol.

A `Receiver` is a Twisted protocol that answers messages in order. A `LimitingProtocol`
wraps it, as those in `twisted.protocols.policies` do. A `Peer` is the client at the
other end, and the `Network` is what all of a daemon's connections share.

Read policies.py first, and then receiver.py. The rest, by the way that bytes go:

listening.py, endpoints/, datagrams.py  Opening ports.
keepalive.py                            Noticing a peer that has vanished.
gate.py, peer.py, network.py            Who may come in.
reader.py, throttle.py                  How fast they may send.
framing.py                              Finding messages where no stock receiver fits.
inbox.py                                Answering them in order.
outbox.py, sender.py                    Spacing and sending the answers.
trace.py, tracing.py, rationed_log.py   Telling the host what passed.
limits.py                               The numbers.
twisted_internals.py                    All that we use of Twisted's private parts.
"""
