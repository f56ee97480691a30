"""The JSON protocol of ``/ws``, which docs/protocols/websocket.rst describes.

websocket.py has the frames and pings, and dialogue.py the requests that they carry.
requests.py lists those. identity.py answers the ones about accounts, seat_requests.py
the ones about tables, and live_lobby.py keeps a page of tables up to date.
slow_lane.py queues those that wait for the store, so that a game never does.
"""
