CURVE = {"speed": [3, 8, 12, 25], "power_mw": [0, 20, 48, 48]}


def ok(reply):
    assert reply.is_success, reply.text
    return reply.json()


def refused(reply, status):
    """The detail of a problem document."""
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json"), (
        reply.text
    )
    assert reply.json()["status"] == status
    return reply.json()["detail"]
