"""The live demo: a web page that watches the three services and starts their transfers.

    browser ── server ── director ── peers ──┬── at_alice   takes orders, reports blocks and stages
                                             ├── at_james   takes orders
                                             └── at_bob     reports blocks and his list

Bob takes no orders, so nothing that the dashboard knows can reach his decoder. None of this is
public API: the services and the dashboard must be of one version.
"""
